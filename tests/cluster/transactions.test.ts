import { describe, expect, test } from "bun:test";
import { defineSystem, ServiceFailure, spp, tam } from "syncpoint";
import { failureOf, gate, isPending } from "../support/waiting.ts";
import { add, cells, put, startWorld } from "./support/worlds.ts";

const refuse = () => Promise.reject(new ServiceFailure("NO"));

describe("a transaction across nodes", () => {
  test("is doomed by a remote branch that throws, but not by a node that is away", async () => {
    const { run, on, read } = await startWorld(["a", "b"]);
    const tryOn = (node) => async (ctx) => {
      await put(node, 1)(ctx);
      await on(node, ctx, refuse).catch(() => {});
    };

    expect((await failureOf(run("a", tryOn("b")))).code).toBe("DCTRNER_ROLLBACK");
    await run("a", tryOn("nowhere"));
    expect([await read("a", "b"), await read("a", "nowhere")]).toEqual([undefined, 1]);
  });

  test("has one id, and sees its own writes when a call comes back", async () => {
    const { run, on } = await startWorld(["a", "b"]);
    const look = async (ctx) => [ctx.transactionId, await cells.read(ctx, "x")];

    const [here, there] = await run("a", async (ctx) => {
      await put("x", 1)(ctx);
      return [await look(ctx), await on("b", ctx, (ctx) => on("a", ctx, look))];
    });

    expect(there).toEqual(here);
  });

  test.each([false, true])("takes its trace along, with outside: %p", async (outside) => {
    const { run, on } = await startWorld(["a", "b"]);
    const traceparent = `00-${"1".repeat(32)}-${"2".repeat(16)}-01`;
    const ask = (ctx) => on("b", ctx, (ctx) => ctx.traceparent, { outside });

    expect(await run("a", ask, { traceparent })).toBe(traceparent);
  });

  test.each([
    ["only reads", undefined, undefined, { prepare: 1, commit: 0, commitAlone: 0, writes: 0 }],
    [
      "writes at home",
      put("x", 1),
      undefined,
      { prepare: 1, commit: 0, commitAlone: 0, writes: 1 },
    ],
    ["writes abroad", undefined, put("x", 1), { prepare: 0, commit: 0, commitAlone: 1, writes: 1 }],
    [
      "writes on both",
      put("x", 1),
      put("x", 1),
      { prepare: 1, commit: 1, commitAlone: 0, writes: 4 },
    ],
  ])("that %s takes no more steps than it needs", async (_, home, abroad, steps) => {
    const { world, run, on, sent } = await startWorld(["a", "b"]);

    world.trace.length = 0;
    await run("a", async (ctx) => [
      await home?.(ctx),
      await on("b", ctx, abroad ?? ((it) => cells.read(it, "x"))),
    ]);
    await world.clock.advance(10);

    const writes = world.trace.filter((step) => step.endsWith("has written")).length;
    expect({
      prepare: sent("prepare"),
      commit: sent("commit"),
      commitAlone: sent("commitAlone"),
      writes,
    }).toEqual(steps);
  });

  test("keeps to the caller's time limit, and frees the other node's locks", async () => {
    const { run, on, read } = await startWorld(["a", "b"]);
    const stall = async (ctx) => [await put("x", 1)(ctx), await gate().pass()];
    const error = await failureOf(run("a", (ctx) => on("b", ctx, stall, { timeoutMs: 8000 })));

    expect([error.code, await read("b", "x")]).toEqual(["DCRPCER_TIMED_OUT", undefined]);
  });

  test("ends within six seconds when the other node falls silent", async () => {
    const { world, begin, on } = await startWorld(["a", "b"]);

    world.fate = () => [];
    const error = await failureOf(
      world.finish(
        begin("a", (ctx) => on("b", ctx, put("x", 1))),
        6000,
      ),
    );
    expect(error.code).toBe("DCRPCER_NET_DOWN");
  });

  test("rolls back if a node has restarted between two of its calls", async () => {
    const { world, run, on, read } = await startWorld(["a", "b"]);

    const error = await failureOf(
      run("a", async (ctx) => {
        await put("x", 1)(ctx);
        await on("b", ctx, put("x", 1));
        world.crash("b");
        await world.start("b");
        await on("b", ctx, put("y", 1));
      }),
    );

    expect([error.code, await read("a", "x"), await read("b", "y")]).toEqual([
      "DCTRNER_ROLLBACK",
      undefined,
      undefined,
    ]);
  });

  test("commits in parts when its root asks, and an outside call outlives a rollback", async () => {
    const { run, on, read } = await startWorld(["a", "b"]);

    await failureOf(
      run("a", async (ctx) => {
        await on("b", ctx, put("first", 1));
        await ctx.commit({ chained: true });
        await on("b", ctx, put("second", 1));
        await on("b", ctx, put("outside", 1), { outside: true });
        await refuse();
      }),
    );

    expect([
      await read("b", "first"),
      await read("b", "second"),
      await read("b", "outside"),
    ]).toEqual([1, undefined, 1]);
  });

  test("is waited for by a participant that stops", async () => {
    const { world, begin, on, read } = await startWorld(["a", "b"]);
    const between = gate();
    const done = begin("a", async (ctx) => [
      await on("b", ctx, add("x")),
      await between.pass(),
      await on("b", ctx, add("x")),
    ]);

    await world.finish(between.reached);
    const stopped = world.monitor("b").stop();

    between.open();
    await world.finish(Promise.all([done, stopped]), 100);
    await world.finish(world.start("b"));
    expect(await read("b", "x")).toBe(2);
  });
});

describe("a deadlock across nodes", () => {
  test.each([[["a", "b"]], [["a", "b", "c"]]])(
    "around %j ends promptly, and all commit",
    async (nodes) => {
      const { world, begin, on, read } = await startWorld(nodes);
      let runs = 0;

      const all = nodes.map((node, index) =>
        begin(node, async (ctx) => {
          runs++;
          await add("x")(ctx);
          await on(nodes[(index + 1) % nodes.length], ctx, add("x"));
        }),
      );

      await world.finish(Promise.all(all), 100);
      expect(runs).toBe(nodes.length + 1);
      for (const node of nodes) expect(await read(node, "x")).toBe(2);
    },
  );

  test("starves no one on two hot keys", async () => {
    const { world, begin, on, read } = await startWorld(["a", "b"]);
    const cross = (here, there) =>
      begin(here, async (ctx) => [await add("x")(ctx), await on(there, ctx, add("x"))]);

    await world.finish(
      Promise.all(Array.from({ length: 20 }, () => [cross("a", "b"), cross("b", "a")]).flat()),
    );
    expect([await read("a", "x"), await read("b", "x")]).toEqual([40, 40]);
  });

  test("over a group's slots is found, and a mere queue is not taken for one", async () => {
    const services = {
      out: (_, ctx) => ctx.call("narrow", "back", null, { node: "b" }),
      back: (_, ctx) => ctx.call("narrow", "rest", null, { node: "a" }),
      rest: () => world.pause(50),
    };
    const groupsOf = () => [spp("narrow", { concurrency: 1, services })];
    const { world, run } = await startWorld(["a", "b"], { groupsOf });

    expect((await failureOf(world.finish(world.call("a", "narrow/out"), 100))).code).toBe(
      "DCLCKER_DLOCK",
    );
    await run("a", (ctx) =>
      Promise.all([1, 2, 3].map(() => ctx.call("narrow", "back", null, { node: "b" }))),
    );
  });
});

describe("a transaction in doubt", () => {
  /** The coordinator crashes when `b` has voted: before its decision is on disk, or after. */
  async function strand(outcome) {
    const cluster = await startWorld(["a", "b"]);
    const { world, run, on } = cluster;
    const fatal = outcome === "commit" ? "has written" : "writes";

    world.onStep = (node, what) => node === "a" && what === fatal && world.crash("a");
    await failureOf(
      run("a", async (ctx) => [await put("x", 1)(ctx), await on("b", ctx, put("x", 1))]),
    );
    world.onStep = () => {};

    world.crash("b");
    await world.finish(world.start("b"));
    return { ...cluster, inDoubt: world.monitor("b").inDoubt };
  }

  test.each([
    ["commit", 1],
    ["rollback", undefined],
  ])("holds its locks until the coordinator is back with a %s", async (outcome, value) => {
    const { world, begin, read, inDoubt } = await strand(outcome);
    const reading = begin("b", (ctx) => cells.read(ctx, "x"));

    await world.clock.advance(20_000);
    expect([await isPending(reading), inDoubt.list().length]).toEqual([true, 1]);

    await world.finish(world.start("a"));
    expect([await world.finish(reading, 1000), await read("a", "x")]).toEqual([value, value]);
  });

  test.each([
    ["commit", "rollback", ["a", "b"]],
    ["rollback", "commit", ["b"]],
  ])(
    "is heuristic if the decision was %s and a %s is forced",
    async (outcome, forced, reporters) => {
      const { world, inDoubt } = await strand(outcome);

      await world.finish(inDoubt.force(inDoubt.list()[0].id, forced));
      await world.finish(world.start("a"));
      await world.clock.advance(1000);

      const reports = world.logs.filter(({ message }) => message.startsWith("Heuristic"));
      expect(reports.map(({ node }) => node).sort()).toEqual(reporters);
      expect(inDoubt.list()).toMatchObject([{ state: "heuristic", forced, coordinator: "a" }]);

      await world.finish(inDoubt.forget(inDoubt.list()[0].id));
      expect(await world.leftovers()).toEqual([]);
    },
  );

  test("keeps the tables that it writes from getting another index", async () => {
    const { world } = await strand("commit");
    const tables = [tam("cells", { indexes: { byOwner: { on: "owner" } } })];

    world.crash("b");
    const starting = world.start("b", { system: defineSystem({ groups: [], tables }) });
    expect((await failureOf(world.finish(starting))).message).toContain("is in doubt");
  });

  test("is not rolled back by a coordinator that has lost its data", async () => {
    const { world, inDoubt } = await strand("commit");

    world.loseData("a");
    await world.finish(world.start("a"));
    await world.clock.advance(5000);
    expect(inDoubt.list()).toMatchObject([{ state: "prepared" }]);
  });
});
