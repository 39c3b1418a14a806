import { describe, expect, test } from "bun:test";
import { join } from "node:path";
import { ownerOf } from "syncpoint";
import { ROOT, temporaryFolder } from "../support/folders.ts";
import { launch, postJson, run, SYNCPOINT } from "../support/processes.ts";
import { seededRandom } from "../support/random.ts";
import { until } from "../support/waiting.ts";
import { EXAMPLE, hasNats, natsServer, nodeProcess } from "./support/nats.ts";

const ROUNDS = Number(process.env.SYNCPOINT_KILL_ROUNDS ?? 2);
const ACCOUNTS = Array.from({ length: 8 }, (_, index) => `account-${index}`);

async function operate({ data }, ...words) {
  const { stdout, stderr } = await run([...SYNCPOINT, ...words, "--data", data, "--json"]);
  return stdout ? JSON.parse(stdout) : stderr;
}

describe.if(hasNats())("with real processes", () => {
  test("transfers apply once while coordinator, participant and NATS are killed", async () => {
    const random = seededRandom();
    const nats = await natsServer().start();
    const nodes = ["east", "west"].map((node) => nodeProcess(node, nats));
    const expected = new Map(ACCOUNTS.map((id) => [id, 1000]));
    const done = [];
    let failures = 0;
    let isOver = false;

    // Each node coordinates the transfers that it is sent, and takes part in the other's.
    async function client(name, { url }) {
      for (let number = 0; !isOver; number++) {
        const [from, to] = [ACCOUNTS[random(8)], ACCOUNTS[random(8)]];
        const transfer = { from, to, amount: 1 + random(3) };
        const key = { "Idempotency-Key": `${name}-${number}` };

        const { status } = await until(async () => {
          const reply = await postJson(`${url}/rpc/bank/transfer`, transfer, key).catch(() => {});
          if (reply?.status === 200 || reply?.status === 422) return reply;

          failures++;
          await Bun.sleep(25);
        });
        if (status === 422) continue;

        expected.set(from, expected.get(from) - transfer.amount);
        expected.set(to, expected.get(to) + transfer.amount);
        done.push(transfer);
      }
    }

    await Promise.all(nodes.map((node) => node.start()));
    const clients = Array.from({ length: 6 }, (_, index) => client(index, nodes[index % 2]));

    for (let round = 0; round < ROUNDS; round++) {
      for (const victims = [nats, ...nodes]; victims.length > 0; ) {
        const [victim] = victims.splice(random(victims.length), 1);
        const goal = done.length + 20 + random(30);

        await until(() => done.length >= goal);
        await victim.kill();
        await victim.start();
      }
    }

    isOver = true;
    await Promise.all(clients);

    for (const id of ACCOUNTS) {
      const { body } = await until(async () => {
        const reply = await postJson(`${nodes[0].url}/rpc/bank/account`, { id });
        return reply.status === 200 && reply;
      });

      expect([id, body.balance]).toEqual([id, expected.get(id)]);
    }

    const audit = [];
    await until(async () => {
      const query = `after=${audit.length}&limit=1000`;
      const page = await (await fetch(`${nodes[0].url}/terminals/audit/messages?${query}`)).json();

      audit.push(...page.messages.map(({ body }) => body));
      return audit.length >= done.length && page.messages.length === 0;
    });

    const sorted = (transfers) => transfers.map((it) => JSON.stringify(it)).sort();
    expect(sorted(audit)).toEqual(sorted(done));
    expect(failures).toBeGreaterThan(0);
    expect(new Set(ACCOUNTS.map((id) => ownerOf(id, ["east", "west"]))).size).toBe(2);

    const leftOn = (node) =>
      Promise.all([operate(node, "in-doubt", "list"), operate(node, "locks")]);
    expect(await Promise.all(nodes.map(leftOn))).toEqual([
      [[], []],
      [[], []],
    ]);
  }, 120_000);

  test("a built binary joins a cluster", async () => {
    const binary = join(temporaryFolder(), "bank");
    const nats = await natsServer().start();
    const [east, west] = [nodeProcess("east", nats, [binary, "start"]), nodeProcess("west", nats)];

    expect((await run([...SYNCPOINT, "build", EXAMPLE, "--outfile", binary])).status).toBe(0);
    await Promise.all([east.start(), west.start()]);

    const transfer = { from: "alice", to: "ivan", amount: 5 };
    expect((await postJson(`${east.url}/rpc/bank/transfer`, transfer)).body).toEqual({
      balance: 995,
    });
    expect(await east.kill("SIGTERM")).toBe(0);
  }, 60_000);

  test("the example starts with one command, and moves money between its nodes", async () => {
    const command = [process.execPath, join(ROOT, "examples/cluster/start.ts")];
    const example = await launch(command, { env: { SYNCPOINT_DATA: temporaryFolder() } });
    const account = (id) => postJson(`${example.url}/rpc/bank/account`, { id });

    try {
      await until(async () => (await account("ivan")).body.balance === 1025);

      const [alice, other] = [(await account("alice")).body, (await account("ivan")).body];
      expect([alice.balance, alice.node === other.node]).toEqual([975, false]);
    } finally {
      expect(await example.end()).toBe(0);
    }
  }, 60_000);
});

test("importing syncpoint loads no package of NATS", async () => {
  const look = `await import("syncpoint"); console.log(Object.keys(require.cache).join("\\n"))`;
  const { stdout } = await run([process.execPath, "-e", look], { cwd: ROOT });

  expect(stdout).toContain("xstate");
  expect(stdout).not.toContain("@nats-io");
});

test("--nats without --node is wrong usage", async () => {
  const { status, stderr } = await run([...SYNCPOINT, "start", EXAMPLE, "--nats", "127.0.0.1:1"]);
  expect([status, stderr]).toEqual([2, expect.stringContaining("--nats needs --node")]);
});
