import { Database } from "bun:sqlite";
import { join } from "node:path";
import { temporaryFolder } from "../support/folders.ts";
import { launch, postJson } from "../support/processes.ts";
import { until } from "../support/waiting.ts";
import { checkBalances, startByHand, startSyncpoint } from "./contenders.ts";
import { drive, IN_FLIGHT, overHttp, overWebSocket } from "./load.ts";
import { startBullMq, startPeer } from "./peers/start-peer.ts";
import { compare, median, printTable, whole } from "./report.ts";
import { cpuSecondsOf, fileMegabytes, megabytesOf } from "./usage.ts";
import { Workload } from "./workload.ts";

const AS_MHP = { path: "/mcf/debitCredit", isKeyed: true };

const http = (label, server, options) => ({
  label,
  server,
  measure: (seconds) => overHttp(server, seconds, options),
});

async function throughput(settings) {
  const { binary, accounts } = settings;
  const baseline = await startByHand("baseline", accounts);
  const ceiling = await startByHand("ceiling", accounts);
  const syncpoint = await startSyncpoint(binary, accounts);
  const call = (client, options) =>
    client.call("bank", "debitCredit", syncpoint.workload.next(), options);

  const peers = [];
  for (const name of settings.peers)
    if (name !== "bullmq") peers.push(await startPeer(name, accounts));

  await compare(
    [
      http("Baseline: Hono and bun:sqlite by hand", baseline),
      http("Syncpoint, one service, HTTP", syncpoint),
      {
        label: "Syncpoint, one service, WebSocket client, keyed",
        server: syncpoint,
        measure: (seconds) => overWebSocket(syncpoint, seconds, call),
      },
      {
        label: "The same with no idempotency keys",
        server: syncpoint,
        measure: (seconds) =>
          overWebSocket(syncpoint, seconds, (client) => call(client, { idempotent: true })),
      },
      http("Syncpoint, an MHP and three SPPs, keyed, HTTP", syncpoint, AS_MHP),
      ...peers.map((peer) => http(peer.label, peer)),
      http("Ceiling: a Hono JSON echo", ceiling),
    ],
    settings,
  );

  for (const server of [baseline, syncpoint, ...peers]) await checkBalances(server);
}

async function latency(settings) {
  const baseline = await startByHand("baseline", settings.accounts);
  const syncpoint = await startSyncpoint(settings.binary, settings.accounts);

  await compare(
    [
      http("Baseline, one at a time", baseline, { inFlight: 1 }),
      http("Syncpoint, one at a time", syncpoint, { inFlight: 1 }),
    ],
    settings,
  );

  for (const server of [baseline, syncpoint]) await checkBalances(server);
}

async function statistics({ binary, accounts, rounds, seconds }) {
  const without = await startSyncpoint(binary, accounts, { env: { SYNCPOINT_STATISTICS: "off" } });
  const usual = await startSyncpoint(binary, accounts);

  // Many short turns, since the difference is smaller than the machine's drift.
  await compare([http("Statistics off", without), http("Statistics on", usual)], {
    rounds: 5 * rounds * seconds,
    seconds: 0.2,
  });
}

async function messages(settings) {
  const server = await startSyncpoint(settings.binary, 0);
  const jobs = new Workload(1);
  const handled = async () => (await postJson(`${server.url}/rpc/bench/handled`)).body;

  // The clock runs until the last message that was accepted has been handled.
  const untilHandled = (accept, isDone) => async (seconds) => {
    const start = performance.now();
    const result = await accept(seconds);

    await until(isDone);
    return { ...result, rate: (1000 * result.count) / (performance.now() - start) };
  };

  const entries = [
    {
      label: "Syncpoint, noans over the WebSocket client",
      server,
      measure: untilHandled(
        (seconds) => overWebSocket(server, seconds, (client) => client.send("job", jobs.next())),
        async () => (await handled()) >= jobs.count,
      ),
    },
  ];

  if (settings.peers.includes("bullmq")) {
    const { add, isDone } = await startBullMq();
    const order = new Workload(1);
    const accept = (seconds) =>
      drive(
        Array(IN_FLIGHT).fill(() => add(order.next())),
        seconds,
      );

    entries.unshift({
      label: "BullMQ on Redis, appendfsync always",
      measure: untilHandled(accept, isDone),
    });
  }

  await compare(entries, settings);
}

async function scale(settings) {
  const small = await startSyncpoint(settings.binary, settings.accounts);
  const large = await startSyncpoint(settings.binary, 10 * settings.accounts);
  const labelOf = ({ workload }) => `${whole(workload.accounts)} accounts`;

  await compare(
    [small, large].map((server) => http(labelOf(server), server)),
    settings,
  );
  printTable(
    ["Size", "Peak resident MB"],
    [small, large].map((server) => [labelOf(server), whole(megabytesOf(server, "VmHWM"))]),
  );

  for (const server of [small, large]) await checkBalances(server);
}

async function terminals({ binary }) {
  const server = await startSyncpoint(binary, 0);
  const count = 100_000;
  const before = megabytesOf(server);
  let next = 0;

  await Promise.all(
    Array.from({ length: IN_FLIGHT }, async () => {
      while (next < count)
        await postJson(`${server.url}/mcf/job`, null, { "Syncpoint-Terminal": `pos-${next++}` });
    }),
  );

  // Past the checkpoint that a quiet node makes.
  await Bun.sleep(35_000);
  const cpuBefore = cpuSecondsOf(server);
  await Bun.sleep(10_000);

  printTable(
    ["Idle terminals", "More resident MB", "CPU"],
    [
      [
        whole(count),
        whole(megabytesOf(server) - before),
        `${((cpuSecondsOf(server) - cpuBefore) * 10).toFixed(1)}%`,
      ],
    ],
  );
}

async function startup({ binary, accounts, rounds, seconds }) {
  const timed = async (times, start) => {
    const before = performance.now();
    const server = await start();

    times.push(performance.now() - before);
    return server;
  };

  const [empty, recovery] = [[], []];
  let server = await startSyncpoint(binary, accounts);

  for (let round = 0; round < rounds; round++) {
    const data = temporaryFolder();
    await (
      await timed(empty, () => launch([binary, "start", "--port", "0", "--data", data]))
    ).end();

    const load = overHttp(server, 3600).catch(() => {});
    await Bun.sleep(1000 * seconds * (0.5 + Math.random()));
    await server.end("SIGKILL");
    await load;

    server = { ...server, ...(await timed(recovery, server.restart)) };
  }

  const row = (label, times) => [label, whole(median(times)), whole(Math.max(...times))];
  printTable(
    ["Until it serves", "Median ms", "Highest ms"],
    [row("On an empty folder", empty), row("After SIGKILL under full load", recovery)],
  );
}

async function soak({ binary, accounts, minutes }) {
  const server = await startSyncpoint(binary, accounts, { env: { BENCH_IDEMPOTENCY_MS: "30000" } });
  const rows = [];

  for (let minute = 1; minute <= minutes; minute++) {
    const { rate } = await overHttp(server, 60, AS_MHP);

    using tables = new Database(join(server.data, "tables.db"), { readonly: true });
    const [[keys]] = tables
      .query("SELECT count(*) FROM records WHERE space = 'idempotency:outcomes'")
      .values();

    rows.push([
      minute,
      ...[rate, megabytesOf(server), fileMegabytes(server, "journal.db"), keys].map(whole),
    ]);
  }

  printTable(["Minute", "Per second", "Resident MB", "Journal MB", "Keys kept (30 s)"], rows);
  await checkBalances(server);
}

export const measures = {
  throughput,
  latency,
  statistics,
  messages,
  scale,
  terminals,
  startup,
  soak,
};
