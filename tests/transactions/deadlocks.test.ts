import { expect, test } from "bun:test";
import { spp, tam } from "syncpoint";
import { startNode } from "../support/nodes.ts";
import { SEED, seededRandom } from "../support/random.ts";
import { failureOf, gate, settle } from "../support/waiting.ts";

// The clock stands still in these tests, so no time limit can end a wait.

const rows = tam("rows");
const add = (ctx, key, amount = 1) => rows.update(ctx, key, (value = 0) => value + amount);
const times = (count, run) => Promise.all(Array.from({ length: count }, (_, index) => run(index)));

test("64 clients that read and then write one key all succeed, and lose no update", async () => {
  const app = spp("app", {
    services: {
      async increment(_, ctx) {
        const value = (await rows.read(ctx, "hot")) ?? 0;
        await settle(1);
        await rows.write(ctx, "hot", value + 1);
        return value + 1;
      },
    },
  });
  const { post } = await startNode({ groups: [app], tables: [rows] });
  const seen = [];

  await times(64, async () => {
    for (let round = 0; round < 10; round++) seen.push((await post("/rpc/app/increment")).body);
  });

  expect(seen.sort((a, b) => a - b)).toEqual(Array.from({ length: 640 }, (_, index) => index + 1));
});

test("64 clients that scan and then add to what they scanned all succeed", async () => {
  const app = spp("app", {
    services: {
      async append(_, ctx) {
        const [last] = await Array.fromAsync(rows.scan(ctx, { reverse: true, limit: 1 }));
        await settle(1);
        await rows.insert(ctx, (last?.key ?? 0) + 1, true);
        return (last?.key ?? 0) + 1;
      },
    },
  });
  const { node } = await startNode({ groups: [app], tables: [rows] });

  expect(new Set(await times(64, () => node.call("app", "append"))).size).toBe(64);
});

test("of two that lock in opposite orders, the younger is run again", async () => {
  const gates = { a: gate(), b: gate() };
  const runs = [];
  const app = spp("app", {
    services: {
      async both([first, second], ctx) {
        runs.push(first);
        await add(ctx, first);
        await gates[first].pass();
        return add(ctx, second);
      },
    },
  });
  const { node } = await startNode({ groups: [app], tables: [rows] });

  const results = Promise.all([
    node.call(app, "both", ["a", "b"]),
    node.call(app, "both", ["b", "a"]),
  ]);
  await gates.b.reached;
  gates.b.open();
  gates.a.open();

  expect(await results).toEqual([1, 2]);
  expect(runs).toEqual(["a", "b", "b"]);
});

test("many that lock in opposite orders are rerun a few times each, not once for every other", async () => {
  let runs = 0;
  const both = async (keys, ctx) => {
    runs++;
    for (const key of keys) await add(ctx, key);
  };
  const { node } = await startNode({
    groups: [spp("app", { services: { both } })],
    tables: [rows],
  });

  await times(200, (index) => node.call("app", "both", index % 2 ? ["a", "b"] : ["b", "a"]));

  expect(runs).toBeLessThan(3 * 200);
});

test("a lock's holder gets a slot in a group that is full of those who wait for the lock", async () => {
  const holding = gate();
  const inner = spp("inner", { concurrency: 2, services: { add: (key, ctx) => add(ctx, key) } });
  const outer = spp("outer", {
    services: {
      async hold(_, ctx) {
        await add(ctx, "key");
        await holding.pass();
        return ctx.call(inner, "add", "other");
      },
    },
  });
  const { node } = await startNode({ groups: [inner, outer], tables: [rows] });

  const holder = node.call(outer, "hold");
  await holding.reached;
  const waiters = times(5, () => node.call(inner, "add", "key"));
  await settle();
  holding.open();

  expect(await holder).toBe(1);
  expect((await waiters).sort()).toEqual([2, 3, 4, 5, 6]);
});

test("a full group is no deadlock while one of its handlers can finish", async () => {
  const [holding, busy] = [gate(), gate()];
  let runs = 0;
  const inner = spp("inner", {
    concurrency: 2,
    services: {
      add(key, ctx) {
        runs++;
        return add(ctx, key);
      },
      idle: () => busy.pass(),
    },
  });
  const outer = spp("outer", {
    services: {
      async hold(_, ctx) {
        await add(ctx, "key");
        await holding.pass();
        await ctx.call(inner, "add", "other");
      },
    },
  });
  const { node } = await startNode({ groups: [inner, outer], tables: [rows] });

  const all = [node.call(outer, "hold"), node.call(inner, "idle"), node.call(inner, "add", "key")];
  await settle();
  holding.open();
  await settle();
  busy.open();
  await Promise.all(all);

  expect(runs).toBe(2);
});

function callingBack(concurrency) {
  return [
    spp("a", {
      concurrency,
      services: { begin: (_, ctx) => ctx.call("b", "turn"), end: (_, ctx) => add(ctx, "key") },
    }),
    spp("b", { services: { turn: (_, ctx) => ctx.call("a", "end") } }),
  ];
}

test("A calls B calls A succeeds for all, when they fill A between them", async () => {
  const { node } = await startNode({ groups: callingBack(2), tables: [rows] });

  expect(new Set(await times(20, () => node.call("a", "begin"))).size).toBe(20);
});

test("A calls B calls A fails at once, when A has one slot", async () => {
  const { node } = await startNode({ groups: callingBack(1), tables: [rows] });

  expect(await failureOf(node.call("a", "begin"))).toMatchObject({
    code: "DCLCKER_DLOCK",
    message: expect.stringContaining("concurrency"),
  });
});

test("a wait for a lock has a time limit", async () => {
  const holding = gate();
  const app = spp("app", {
    services: {
      hold: (_, ctx) => add(ctx, "key").then(holding.pass),
      add: (_, ctx) => add(ctx, "key"),
    },
  });
  const { node, clock } = await startNode({
    groups: [app],
    tables: [rows],
    limits: { lockWaitMs: 50 },
  });

  const holder = node.call(app, "hold");
  const waiter = failureOf(node.call(app, "add"));
  await clock.advance(50);

  expect(await waiter).toMatchObject({ code: "DCLCKER_TIMOUT" });
  holding.open();
  await holder;
});

test.each([0, 1, 2, 3, 4])(
  "any mix of reads, scans, writes and calls ends, serializably (%d)",
  async (round) => {
    const random = seededRandom(SEED + round);
    const pause = () => settle(random(3));
    const inner = spp("inner", {
      concurrency: 3,
      services: {
        async add({ key, amount }, ctx) {
          const value = (await rows.read(ctx, key)) ?? 0;
          await pause();
          await (value + amount === 0
            ? rows.delete(ctx, key)
            : rows.write(ctx, key, value + amount));
        },
      },
    });
    const outer = spp("outer", {
      concurrency: 12,
      services: {
        async move({ from, to, isParallel }, ctx) {
          const credit = () => ctx.call(inner, "add", { key: to, amount: 1 });
          const debit = () => ctx.call(inner, "add", { key: from, amount: -1 });

          await (isParallel && from !== to
            ? Promise.all([credit(), debit()])
            : credit().then(debit));
          return 0;
        },
        async total({ reverse, lock }, ctx) {
          let total = 0;

          for await (const { value } of rows.scan(ctx, { reverse, lock })) {
            total += value;
            if (random(8) === 0) await pause();
          }

          return total;
        },
      },
    });
    const { node } = await startNode({ groups: [inner, outer], tables: [rows] });
    const keys = round % 2 === 0 ? 4 : 40;

    const totals = await times(400, () =>
      random(5) === 0
        ? node.call(outer, "total", {
            reverse: random(2) === 0,
            lock: random(4) === 0 ? "update" : "shared",
          })
        : node.call(outer, "move", {
            from: random(keys),
            to: random(keys),
            isParallel: random(2) === 0,
          }),
    );

    expect(new Set(totals)).toEqual(new Set([0]));
  },
);
