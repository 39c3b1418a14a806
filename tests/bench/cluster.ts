/** What a transaction across two nodes costs against the same one on a single node. */
import { cpus } from "node:os";
import { program } from "commander";
import { ownerOf } from "syncpoint";
import { natsServer, nodeProcess } from "../cluster/support/nats.ts";
import { cleanUp } from "../support/cleanup.ts";
import { postJson } from "../support/processes.ts";

const { seconds, rounds, clients } = program
  .name("bun tests/bench/cluster.ts")
  .option("--seconds <count>", "the length of a turn", Number, 4)
  .option("--rounds <count>", "how many turns each kind gets", Number, 3)
  .option("--clients <count>", "how many clients measure throughput", Number, 48)
  .parse()
  .opts();

const names = Array.from({ length: 20_000 }, (_, index) => `account-${index}`);
const { east, west } = Object.groupBy(names, (name) => ownerOf(name, ["east", "west"]));
const pick = (items) => items[Math.floor(Math.random() * items.length)];
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/** The example's transfer, sent to east: two updates and one output, synced to disk. */
const kinds = { local: [east, east], "cross-node": [east, west] };

async function turn(url, [sources, targets], count) {
  const latencies = [];
  const start = performance.now();

  async function client() {
    while (performance.now() - start < seconds * 1000) {
      const sentAt = performance.now();
      const transfer = { from: pick(sources), to: pick(targets), amount: 1 };
      const { status, body } = await postJson(`${url}/rpc/bank/transfer`, transfer);

      if (status !== 200) throw new Error(`A transfer failed: ${JSON.stringify(body)}`);
      latencies.push(performance.now() - sentAt);
    }
  }

  await Promise.all(Array.from({ length: count }, client));
  return {
    rate: (1000 * latencies.length) / (performance.now() - start),
    latencyMs: median(latencies),
  };
}

try {
  const nats = await natsServer().start();
  const nodes = ["east", "west"].map((node) => nodeProcess(node, nats));
  const samples = Object.keys(kinds).map((kind) => ({ kind, latencies: [], rates: [] }));

  await Promise.all(nodes.map((node) => node.start()));

  for (let round = 0; round < rounds; round++) {
    for (const { kind, latencies, rates } of samples) {
      rates.push((await turn(nodes[0].url, kinds[kind], clients)).rate);
      latencies.push((await turn(nodes[0].url, kinds[kind], 1)).latencyMs);
    }
  }

  const [local] = samples;

  console.log(`Bun ${Bun.version} on ${cpus().length} cores of ${cpus()[0].model}`);
  console.table(
    samples.map(({ kind, latencies, rates }) => ({
      kind,
      "median ms, 1 client": median(latencies).toFixed(2),
      "latency against local": (median(latencies) / median(local.latencies)).toFixed(2),
      [`per second, ${clients} clients`]: Math.round(median(rates)),
      "rate against local": (median(rates) / median(local.rates)).toFixed(2),
    })),
  );
} finally {
  await cleanUp();
}
