import { describe, expect, test } from "bun:test";
import { dam, openDamFile } from "syncpoint";
import { temporaryFolder } from "../support/folders.ts";
import { failureOf } from "../support/waiting.ts";
import { CrashingStore, codeOf, startTables } from "./harness.ts";

const file = dam("file", { blockSize: 2, blocks: 4 });
const blocksOf = (...blocks) => blocks.map((bytes) => Uint8Array.from(bytes));
const ONE = Uint8Array.of(1);
const NO_WAIT = { wait: false };

test("a range is written whole or not at all, and short blocks end in zeros", async () => {
  const { run } = await startTables([file]);

  await run(async (ctx) => {
    await file.writeRange(ctx, 1, blocksOf([1], [0, 2]));

    expect(await codeOf(file.writeRange(ctx, 3, [ONE, ONE]))).toBe("DCDAMER_BNOER");
    expect(await codeOf(file.writeRange(ctx, 0, blocksOf([9], [9, 9, 9])))).toBe("DCDAMER_BUFER");
    expect(await codeOf(file.writeRange(ctx, 0, ONE))).toBe("DCDAMER_BUFER");
    expect(await codeOf(file.readRange(ctx, 0, 1e12))).toBe("DCDAMER_BNOER");
    expect(await codeOf(file.read(ctx, 0.5))).toBe("DCDAMER_BNOER");
    expect(await codeOf(file.read(ctx, 0, { lock: "all" }))).toBe("DCDAMER_PARAM_FLAGS");
  });

  expect(await run((ctx) => file.readRange(ctx, 0, 4))).toEqual(
    blocksOf([0, 0], [1, 0], [0, 2], [0, 0]),
  );
});

test("a block shares no memory with the bytes that went in or came out", async () => {
  const { run } = await startTables([file]);

  await run(async (ctx) => {
    const bytes = Buffer.from([1, 2]);

    await file.write(ctx, 0, bytes);
    bytes.fill(9);
    (await file.read(ctx, 0)).fill(9);
    expect(await file.read(ctx, 0)).toEqual(Uint8Array.of(1, 2));
  });
});

test("a rewrite needs a read for update, and a cancelled read frees its blocks", async () => {
  const { run, keepOpen } = await startTables([file]);

  const commit = await keepOpen(async (ctx) => {
    await file.readRange(ctx, 0, 3, { lock: "update" });
    await file.cancelRead(ctx, 2);

    expect(await codeOf(file.rewriteRange(ctx, 1, [ONE, ONE]))).toBe("DCDAMER_SEQER");
    await file.rewrite(ctx, 0, ONE);
    expect(await codeOf(file.cancelRead(ctx, 0))).toBe("DCDAMER_SEQER");
  });

  await run((ctx) => file.write(ctx, 2, Uint8Array.of(2), NO_WAIT));
  expect(await codeOf(run((ctx) => file.read(ctx, 1, NO_WAIT)))).toBe("DCDAMER_EXCER");
  await commit();

  expect(await run((ctx) => file.readRange(ctx, 0, 3))).toEqual(blocksOf([1, 0], [0, 0], [2, 0]));
});

test("a file lock keeps others from every block", async () => {
  const { run, keepOpen } = await startTables([file]);
  const commit = await keepOpen((ctx) => file.lock(ctx));

  expect(await codeOf(run((ctx) => file.write(ctx, 3, ONE, NO_WAIT)))).toBe("DCDAMER_EXCER");
  await commit();
});

test("a layout turns blocks into values, and tells zeros from nothing", async () => {
  const layout = {
    "~binary": { length: 1, encode: (it) => Uint8Array.of(it), decode: (it) => it[0] },
  };
  const typed = dam("typed", { layout, blocks: 3 });
  const { run } = await startTables([typed]);

  await run((ctx) => typed.writeRange(ctx, 0, [7, 0]));

  expect(await run((ctx) => typed.readRange(ctx, 0, 3))).toEqual([7, 0, undefined]);
  expect(() => dam("typed", { blocks: 3 })).toThrow('"blockSize" must be');
});

describe("an unrecoverable file", () => {
  const trace = dam("trace", { blockSize: 1, blocks: 2, recoverable: false });

  test("keeps a write through a rollback and a crash", async () => {
    const store = new CrashingStore();
    const { rollBack } = await startTables([trace, file], { store });

    await rollBack((ctx) => Promise.all([trace.write(ctx, 0, ONE), file.write(ctx, 0, ONE)]));

    const { run } = await startTables([trace, file], { store: await store.afterCrash() });
    expect(await run((ctx) => trace.read(ctx, 0))).toEqual(ONE);
    expect(await run((ctx) => file.read(ctx, 0))).toEqual(new Uint8Array(2));
  });

  test("needs no transaction, and then is locked from the read to the rewrite", async () => {
    const { run, outside } = await startTables([trace, file]);
    const look = () => run((ctx) => trace.read(ctx, 0, NO_WAIT));

    await outside(async (ctx) => {
      await trace.read(ctx, 0, { lock: "update" });
      expect(await codeOf(look())).toBe("DCDAMER_EXCER");

      await trace.rewrite(ctx, 0, ONE);
      expect(await look()).toEqual(ONE);
      expect(await codeOf(file.writeRange(ctx, 0, [ONE]))).toBe("DCTRNER_PROTO");
    });
  });
});

test("a file may grow, and may shrink only where it has no data", async () => {
  const store = new CrashingStore();
  const session = async (blockSize, blocks, work) => {
    const resized = dam("file", { blockSize, blocks });
    const { run, node } = await startTables([resized], { store });

    return run((ctx) => work(resized, ctx)).finally(() => node.stop());
  };
  const read = (it, ctx) => it.read(ctx, 2);

  await session(2, 3, (it, ctx) => it.write(ctx, 2, ONE));
  expect(await session(4, 9, read)).toEqual(Uint8Array.of(1, 0, 0, 0));
  await session(4, 9, (it, ctx) => it.write(ctx, 2, Uint8Array.of(1, 2, 3, 0)));

  expect((await failureOf(session(2, 9, read))).message).toContain("block 2 that blockSize: 2");
  expect((await failureOf(session(4, 2, read))).message).toContain("block 2 that blocks: 2");
  expect(await session(3, 3, read)).toEqual(Uint8Array.of(1, 2, 3));
});

test("a file is made, read and mended offline, but not under a running node", async () => {
  const data = temporaryFolder();
  expect(await codeOf(openDamFile(file, { data }))).toBe("DCDAMER_NOEXIST");

  const created = await openDamFile(file, { data, create: true });
  await Promise.all([created.write(blocksOf([1], [2])), created.write(blocksOf([3]))]);
  expect(await codeOf(created.write([ONE, ONE]))).toBe("DCDAMER_EOF");
  await created.close();

  expect(await codeOf(created.readAt(0))).toBe("DCDAMER_BADF");
  expect(await codeOf(openDamFile(file, { data, create: true }))).toBe("DCDAMER_EXIST");

  const { run, node } = await startTables([file], { data });
  expect(await codeOf(openDamFile(file, { data }))).toBe("STORE_IN_USE");
  await run(async (ctx) => file.write(ctx, 3, await file.read(ctx, 2)));
  await node.stop();

  await using opened = await openDamFile(file, { data });
  opened.seek(1);
  await opened.writeAt(2, blocksOf([7, 7]));

  expect(await opened.readAt(0)).toEqual(blocksOf([1, 0]));
  expect(await opened.read(10)).toEqual(blocksOf([2, 0], [7, 7], [3, 0]));
  expect(await opened.read()).toEqual([]);
  expect(() => opened.seek(4)).toThrow("blocks 0 to 3");
});
