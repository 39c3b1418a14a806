import { expect, test } from "bun:test";
import { counter, dam, defineSystem, tam } from "syncpoint";
import { Monitor } from "../../actors/node/monitor.ts";
import { ManualClock } from "../../actors/testing/manual-clock.ts";
import { runProgram } from "../../actors/transactions/run-program.ts";
import { MemoryStore } from "../../storage/memory/memory-store.ts";
import { afterTest } from "../support/cleanup.ts";
import { failureOf, isPending } from "../support/waiting.ts";
import { codeOf, keysOf, startTables } from "./harness.ts";

const rows = tam("rows", { indexes: { a: { on: "a" } } });
const file = dam("file", { blockSize: 2, blocks: 4 });
const ids = counter("ids");

test("a hold waits for those inside, refuses those behind, and outlasts a restart", async () => {
  const { run, keepOpen, node, store } = await startTables([rows]);

  const commit = await keepOpen((ctx) => rows.write(ctx, 1, { a: 1 }));
  const hold = run((ctx) => rows.hold(ctx));
  expect(await isPending(hold)).toBe(true);

  const late = failureOf(run((ctx) => rows.write(ctx, 2, { a: 2 })));
  expect(await isPending(late)).toBe(true);

  await commit();
  await hold;
  expect(await late).toMatchObject({ code: "DCTAMER_LOGHLD", status: 503 });
  await node.stop();

  const again = await startTables([rows], { store });
  await again.run(async (ctx) => {
    for (const use of [
      () => rows.read(ctx, 1, { lock: "none" }),
      () => keysOf(rows.scan(ctx)),
      () => rows.findBy(ctx, "a", 7),
      () => rows.lock(ctx),
    ]) {
      expect(await codeOf(use())).toBe("DCTAMER_LOGHLD");
    }

    expect(await rows.status(ctx)).toMatchObject({ state: "held", records: 1 });
    await rows.release(ctx);
  });

  expect(await again.run((ctx) => keysOf(rows.scan(ctx)))).toEqual([1]);
});

test("a hold that is rolled back holds nothing", async () => {
  const { run, rollBack } = await startTables([file]);

  await rollBack((ctx) => file.hold(ctx));

  expect(await run((ctx) => file.read(ctx, 0))).toHaveLength(2);
});

test("the monitor lists, measures, holds and releases by name", async () => {
  const system = defineSystem({ groups: [], tables: [rows, file, ids] });
  const monitor = await Monitor.start({
    system,
    store: new MemoryStore(),
    clock: new ManualClock(),
    log() {},
  });
  const run = (work) => runProgram(monitor, { name: "test", timeoutMs: 1000 }, work);
  const { tables } = monitor;
  afterTest(() => monitor.stop());

  await run((ctx) => file.writeRange(ctx, 0, [Uint8Array.of(1), new Uint8Array(2)]));
  await tables.hold("file");

  expect(await tables.status("file")).toMatchObject({ blockSize: 2, blocks: 4, records: 1 });
  expect(await tables.list()).toMatchObject([
    {
      name: "rows",
      kind: "tam",
      state: "open",
      indexes: [{ name: "a", on: ["a"], unique: false }],
    },
    { name: "file", kind: "dam", state: "held" },
    { name: "ids", kind: "counter", state: "open" },
  ]);
  expect(await codeOf(run((ctx) => file.write(ctx, 0, Uint8Array.of(2))))).toBe("DCDAMER_LHOLD");
  expect(await codeOf(tables.hold("file"))).toBe("DCDAMER_LHOLDED");

  await tables.release("file");
  expect(await run((ctx) => file.read(ctx, 0))).toEqual(Uint8Array.of(1, 0));
  expect(await codeOf(tables.release("file"))).toBe("DCDAMER_NOLHOLD");
  expect(await codeOf(tables.release("rows"))).toBe("TABLE_NOT_HELD");
  expect(await failureOf(tables.status("other"))).toMatchObject({ status: 404 });
});
