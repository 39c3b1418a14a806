import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { spp } from "syncpoint";
import { ROOT } from "../support/folders.ts";
import { startNode } from "../support/nodes.ts";
import { failureOf, gate, settle, until } from "../support/waiting.ts";
import { accounts, ledger, startShop } from "./fixture.ts";

test("calls, commits and rollbacks are counted for the node, a group and a handler", async () => {
  const { deposit, stats } = await startShop();

  await deposit("ann", 5);
  await deposit("ann", 5);
  await failureOf(deposit("ann", -99));

  const counts = async (of) => {
    const all = await stats(of);
    return [1, 4, 61, 62].map((id) => all[id].count);
  };

  expect(await counts()).toEqual([6, 2, 2, 1]);
  expect(await counts("desk")).toEqual([3, 1, 2, 1]);
  expect(await counts("bank/post")).toEqual([3, 1, 0, 0]);
  expect(await counts("desk/run")).toEqual([0, 0, 0, 0]);
  expect((await failureOf(stats("des"))).code).toBe("DCADMER_PARAM");
});

test("the response time has the wait for a slot in it, and the execution time has not", async () => {
  const { act, clock, stats } = await startShop({ deskOptions: { concurrency: 1, queueLimit: 1 } });
  const [first, second] = [gate(), gate()];

  const calls = [act(() => first.pass()), act(() => second.pass())];
  await first.reached;
  expect((await failureOf(act(() => null))).status).toBe(429);

  await clock.advance(30);
  first.open();
  await second.reached;
  await clock.advance(10);
  second.open();
  await Promise.all(calls);

  const all = await stats("desk/run");
  expect(all[1]).toMatchObject({ count: 2, average: 35_000, minimum: 30_000, maximum: 40_000 });
  expect(all[2]).toMatchObject({ count: 2, average: 20_000, minimum: 10_000, maximum: 30_000 });
  expect(all[14]).toMatchObject({ count: 1, maximum: 1, unit: "bytes" });
});

test("a timeout and a crash are told apart", async () => {
  const { act, clock, stats } = await startShop();
  const stuck = gate();

  const late = failureOf(act(() => stuck.pass(), { timeoutMs: 50 }));
  await stuck.reached;
  await clock.advance(50);
  await late;
  await failureOf(act(() => undefined.oops));

  const all = await stats();
  expect([3, 4, 41].map((id) => all[id].count)).toEqual([1, 2, 1]);
});

test("reads and writes of tables and files", async () => {
  const { act, stats } = await startShop();

  await act(async (ctx) => {
    await accounts.write(ctx, "a", 1);
    await accounts.write(ctx, "b", 1);
    await accounts.read(ctx, "c");
    await Array.fromAsync(accounts.scan(ctx));
    await ledger.write(ctx, 1, new Uint8Array(16).fill(1));
    await ledger.write(ctx, 2, new Uint8Array(16).fill(1));
    await ledger.read(ctx, 1);
  });

  expect(await stats("desk")).toMatchObject({
    31: { count: 1, maximum: 16 },
    33: { count: 2, average: 16 },
    35: { count: 1, maximum: 32 },
    36: { count: 1 },
    55: { count: 1, maximum: 3 },
    56: { count: 1, maximum: 2 },
  });
});

test("a deadlock, its waits and its rerun", async () => {
  const { act, node, stats } = await startShop();
  const gates = [gate(), gate()];

  const cross = (mine, theirs) =>
    act(async (ctx) => {
      await accounts.write(ctx, mine, 1);
      await gates[mine].pass();
      await accounts.write(ctx, theirs, 1);
    });

  const calls = [cross(0, 1), cross(1, 0)];
  await Promise.all(gates.map((it) => it.reached));
  for (const { open } of gates) open();
  await Promise.all(calls);

  expect(await stats()).toMatchObject({
    22: { maximum: 2 },
    23: { count: 1 },
    61: { count: 2 },
    62: { count: 1 },
  });
  expect(await node.admin("stats.live")).toMatchObject({ deadlocks: 1, lockWaiters: 0 });
});

test("queues, the journal and checkpoints", async () => {
  const { node, outputs, stats } = await startShop();

  await node.send("ship", "four");
  await node.send("note", null);
  await until(async () => (await outputs("dock")).length === 2);
  await node.admin("checkpoint");

  const all = await stats();
  expect([121, 122, 123, 124].map((id) => all[id].count)).toEqual([1, 1, 1, 1]);
  expect([all[91].maximum, all[92].maximum]).toEqual([5, 5]);
  expect(all[108].count).toBeGreaterThan(1);
  expect(all[104].count).toBe(all[108].count);
  expect(all[82].count).toBe(1);
});

test("a root that commits by itself counts each of its transactions once", async () => {
  const { act, stats } = await startShop();

  await act(async (ctx) => {
    await accounts.write(ctx, "a", 1);
    await ctx.commit({ chained: true });
    await accounts.write(ctx, "b", 1);
    await ctx.rollback({ chained: true });
    await accounts.write(ctx, "c", 1);
    await ctx.commit({ chained: false });
  });

  expect(await stats()).toMatchObject({ 1: { count: 1 }, 61: { count: 2 }, 62: { count: 1 } });
});

test("a waterfall shows branches, a lock wait and the commit", async () => {
  const { act, clock, deposit, node } = await startShop();
  const holding = gate();

  const holder = act(async (ctx) => {
    await accounts.write(ctx, "ann", 1);
    await holding.pass();
    return ctx.transactionId;
  });

  await holding.reached;
  await clock.advance(5);
  const waiter = deposit("ann", 1);
  await settle();
  expect(await node.admin("stats.live")).toMatchObject({ lockWaiters: 1, transactions: 2 });

  await clock.advance(120);
  holding.open();
  await waiter;

  const [second, first] = await node.admin("transactions.recent");

  expect(first).toMatchObject({ id: await holder, name: "desk/run", durationMs: 125 });
  expect(second).toMatchObject({
    outcome: "committed",
    startedAt: new Date(clock.now() - 120),
    branches: [
      { name: "desk/deposit", startMs: 0, endMs: 120 },
      { name: "bank/post", parent: 0, startMs: 0, endMs: 120 },
    ],
    lockWaits: [{ branch: 1, space: "tam:accounts", startMs: 0, endMs: 120 }],
    commit: { startMs: 120, endMs: 120 },
    sync: { startMs: 120, endMs: 120 },
  });
  expect(await node.admin("transactions.recent", { only: "slow" })).toHaveLength(2);
  expect(await node.admin("transactions.recent", { after: first.sequence })).toHaveLength(1);
});

test("the recent transactions are bounded, and a failed one outlasts the others", async () => {
  const { act, deposit, node } = await startShop();

  await failureOf(deposit("secret-name", -1));
  await Promise.all(Array.from({ length: 250 }, () => act(() => null)));
  await act(async (ctx) => {
    for (let id = 0; id < 210; id++) await ctx.call("bank", "post", { id, amount: 1 });
  });

  const recent = await node.admin("transactions.recent", { limit: 200 });
  expect([recent[0].sequence, recent.at(-1).sequence]).toEqual([252, 53]);
  expect([recent[0].branches.length, recent[0].omittedBranches]).toEqual([200, 11]);

  const failed = await node.admin("transactions.recent", { only: "failed" });
  expect(failed).toMatchObject([{ outcome: "rolledBack", error: "NO_FUNDS", sequence: 1 }]);
  expect(JSON.stringify(failed)).not.toContain("secret-name");
});

test("marks and measured sections", async () => {
  const { act, clock, node, stats } = await startShop();
  const pricing = gate();

  const call = act(async (ctx) => {
    ctx.mark("cache-miss", { item: 7 });
    return ctx.measure("pricing", () => pricing.pass().then(() => 42));
  });

  await pricing.reached;
  await clock.advance(3);
  pricing.open();

  expect(await call).toBe(42);
  expect(await stats("desk/run")).toMatchObject({
    "cache-miss": { count: 1, maximum: 0 },
    pricing: { count: 1, average: 3000 },
  });
  expect((await node.admin("transactions.recent"))[0].points).toMatchObject([
    { name: "cache-miss", number: 1, data: { item: 7 } },
    { name: "pricing", number: 2, startMs: 0, endMs: 3 },
  ]);

  await act((ctx) => {
    for (let number = 0; number < 100; number++) ctx.mark(`name-${number}`);
  });
  expect((await stats())["(other)"].count).toBe(38);

  const codeOf = async (script) => (await failureOf(act(script))).code;
  expect(await codeOf((ctx) => ctx.mark("two words"))).toBe("DCPRFER_PARAM");
  expect(await codeOf((ctx) => ctx.mark("big", "x".repeat(300)))).toBe("DCPRFER_PARAM");
  expect(await codeOf((ctx) => ctx.measure("nothing"))).toBe("DCRTSER_PARAM");
});

test("the tree shows states and failures", async () => {
  const lives = [];
  const flaky = spp("flaky", { onStart: (life) => void lives.push(life), services: { a() {} } });
  const { node, clock } = await startNode({ groups: [flaky] });

  lives[0].fail(new Error("lost"));
  await settle();
  await clock.advance(1000);
  await until(() => lives.length === 2);
  await settle();

  const { state, children } = await node.admin("actors.tree");

  expect(state).toBe("running");
  expect(children[0].children).toMatchObject([{ group: "flaky", state: "serving", failures: 1 }]);
  expect((await node.admin("stats")).find(({ id }) => id === 42).count).toBe(1);
});

test("with statistics off the node works, and reports no zeros", async () => {
  const { act, deposit, node, stats } = await startShop({ statistics: false });

  expect(await deposit("ann", 5)).toBe(5);
  expect(await act((ctx) => ctx.measure("section", () => 1))).toBe(1);
  expect((await failureOf(stats())).code).toBe("DCRTSER_RTS_NOT_START");

  const metrics = await (await node.fetch("/metrics")).text();
  expect(metrics).toContain("syncpoint_group_serving");
  expect(metrics).not.toContain("syncpoint_transaction_duration");
});

test("the manual's page lists exactly the ids that are reported", async () => {
  const { node } = await startShop();
  const page = readFileSync(join(ROOT, "docs/observation.md"), "utf8");
  const table = page.slice(
    page.indexOf("## Statistics"),
    page.indexOf("These ids have no meaning"),
  );
  const listed = [...table.matchAll(/^\| ([\d, ]+) \|/gm)].flatMap(([, ids]) => ids.split(", "));

  expect(listed.map(Number).sort((one, other) => one - other)).toEqual(
    (await node.admin("stats")).map(({ id }) => id),
  );
});
