import { expect, test } from "bun:test";
import { tam } from "syncpoint";
import { failureOf, gate, isPending } from "../support/waiting.ts";
import { codeOf, startTables } from "./harness.ts";

const SHARED = { mode: "shared" };

test("sharers get in together, and an update waits for the end of their transaction", async () => {
  const { run, keepOpen, branch } = await startTables([]);
  const commit = await keepOpen((ctx) => branch(ctx, (it) => it.lock("door", SHARED)));

  await run(async (ctx) => {
    expect([await ctx.canLock("door", SHARED), await ctx.canLock("door")]).toEqual([true, false]);
    expect(await codeOf(ctx.unlock("door"))).toBe("DCLCKER_NOTHING");

    await ctx.lock("door", SHARED);
    expect(await ctx.canLock("door")).toBe(false);
    expect(await codeOf(ctx.lock("door", { wait: false }))).toBe("DCLCKER_WAIT");
  });

  const waiter = run((ctx) => ctx.lock("door"));
  expect(await isPending(waiter)).toBe(true);
  await commit();
  await waiter;
});

test("locks go early, by name or all together, and those of records stay", async () => {
  const rows = tam("rows");
  const { run } = await startTables([rows]);
  const free = () => run((ctx) => Promise.all(["a", "b", "c"].map((it) => ctx.canLock(it))));

  await run(async (ctx) => {
    await rows.write(ctx, "a", 1);
    for (const name of ["a", "b", "c"]) await ctx.lock(name);

    await ctx.unlock("b");
    expect(await free()).toEqual([false, true, false]);

    await ctx.unlockAll();
    expect(await free()).toEqual([true, true, true]);
    expect(await codeOf(ctx.unlockAll())).toBe("DCLCKER_NOTHING");
    expect(await codeOf(run((it) => rows.read(it, "a", { wait: false })))).toBe("DCTAMER_LOCK");
  });
});

test("a deadlock between a named lock and a record is ended by a rerun", async () => {
  const rows = tam("rows");
  const { run } = await startTables([rows]);
  const pause = gate();
  let runs = 0;

  const older = run(async (ctx) => {
    await ctx.lock("door");
    await pause.pass();
    await rows.write(ctx, 1, "older");
  });
  await pause.reached;

  await run(async (ctx) => {
    runs++;
    await rows.write(ctx, 1, "younger");
    pause.open();
    await ctx.lock("door");
  });
  await older;

  expect(runs).toBe(2);
  expect(await run((ctx) => rows.read(ctx, 1))).toBe("younger");
});

test("a wait ends at lockWaitMs", async () => {
  const { run, keepOpen, clock } = await startTables([], { limits: { lockWaitMs: 100 } });
  const commit = await keepOpen((ctx) => ctx.lock("door"));
  const waiter = failureOf(run((ctx) => ctx.lock("door")));

  expect(await isPending(waiter)).toBe(true);
  await clock.advance(100);
  expect((await waiter).code).toBe("DCLCKER_TIMOUT");
  await commit();
});

test("a wrong name or mode is refused, as is a lock without a transaction", async () => {
  const { run, outside } = await startTables([]);

  for (const args of [[""], [7], ["x".repeat(257)], ["door", { mode: "mine" }]]) {
    expect(await codeOf(run((ctx) => ctx.lock(...args)))).toBe("DCLCKER_PARAM");
  }

  expect(await codeOf(run((ctx) => ctx.unlock()))).toBe("DCLCKER_PARAM");
  expect(await codeOf(outside((ctx) => ctx.lock("door")))).toBe("DCLCKER_OUTOFTRN");
});
