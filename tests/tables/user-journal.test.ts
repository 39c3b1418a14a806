import { expect, test } from "bun:test";
import { CrashingStore, codeOf, startTables } from "./harness.ts";

const outcomes = async (ctx) => (await ctx.readJournal()).map((it) => [it.body, it.outcome]);

test("entries outlast a rollback and a crash, and tell how their transaction ended", async () => {
  const store = new CrashingStore();
  const { run, rollBack, keepOpen, outside, clock } = await startTables([], { store });

  const transactionId = await run(async (ctx) => {
    await ctx.journal("kept", { code: 255 });
    return ctx.transactionId;
  });
  await rollBack((ctx) => ctx.journal("undone"));
  await outside((ctx) => ctx.journal("alone"));
  const commit = await keepOpen((ctx) => ctx.journal("open"));

  const ended = [
    ["kept", "committed"],
    ["undone", "rolledBack"],
    ["alone", "committed"],
  ];
  expect(await run(outcomes)).toEqual([...ended, ["open", "running"]]);

  const again = await startTables([], { store: await store.afterCrash() });
  expect(await again.run(outcomes)).toEqual([...ended, ["open", "rolledBack"]]);
  expect(await again.run((ctx) => ctx.journal("next"))).toBe(5);
  expect(await again.run((ctx) => ctx.readJournal({ limit: 1 }))).toEqual([
    {
      sequence: 1,
      at: new Date(clock.now()),
      code: 255,
      body: "kept",
      handler: "app/run",
      transactionId,
      outcome: "committed",
    },
  ]);

  await commit();
});

test("it is read in pages and trimmed, and no sequence is given twice", async () => {
  const { run, node, store } = await startTables([], { limits: { messageBytes: 100 } });
  const page = (query) =>
    run(async (ctx) => (await ctx.readJournal(query)).map((it) => it.sequence));

  await run((ctx) => Promise.all([1, 2, 3, 4, 5].map(() => ctx.journal("x".repeat(40)))));

  expect(await page()).toEqual([1, 2, 3]);
  expect(await page({ after: 3, limit: 1 })).toEqual([4]);
  expect(await run((ctx) => ctx.trimJournal(3))).toBe(3);
  expect(await page()).toEqual([4, 5]);
  expect(await run((ctx) => ctx.trimJournal(99))).toBe(2);
  await node.stop();

  const again = await startTables([], { store });
  expect(await again.run((ctx) => ctx.journal("new"))).toBe(6);
  expect(await again.run(outcomes)).toEqual([["new", "committed"]]);
});

test("a wrong code, body or query is refused", async () => {
  const { run } = await startTables([], { limits: { messageBytes: 100 } });

  await run(async (ctx) => {
    expect(await codeOf(ctx.journal(1, { code: 256 }))).toBe("DCJNLER_PARAM");
    expect(await codeOf(ctx.journal())).toBe("DCJNLER_SHORT");
    expect(await codeOf(ctx.journal("x".repeat(100)))).toBe("DCJNLER_LONG");
    expect(await codeOf(ctx.readJournal({ limit: 0 }))).toBe("DCJNLER_PARAM");
    expect(await codeOf(ctx.trimJournal())).toBe("DCJNLER_PARAM");
    expect(await ctx.readJournal()).toEqual([]);
  });
});
