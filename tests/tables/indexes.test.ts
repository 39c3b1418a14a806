import { expect, test } from "bun:test";
import { tam } from "syncpoint";
import { EVERYTHING } from "../../storage/keys/range.ts";
import { temporaryFolder } from "../support/folders.ts";
import { failureOf, isPending } from "../support/waiting.ts";
import { CrashingStore, codeOf, DistantStore, keysOf, startTables } from "./harness.ts";

const email = { on: "email", unique: true };
const users = tam("users", {
  indexes: { email, city: { on: "address.city" }, activity: { on: ["isActive", "seenAt"] } },
});

/** Starts a node with that declaration of "users", runs one transaction, and stops it. */
async function session(where, options, work) {
  const table = tam("users", options);
  const { run, node } = await startTables([table], where);
  const result = await run((ctx) => work(table, ctx));

  await node.stop();
  return result;
}

test("a unique index refuses a second record, which then changes nothing", async () => {
  const { run } = await startTables([users]);

  await run(async (ctx) => {
    await users.insert(ctx, 1, { email: "a" });
    await users.insertMany(
      ctx,
      [2, 3].map((key) => ({ key, value: { email: null } })),
    );

    const error = await failureOf(users.write(ctx, 2, { email: "a", address: { city: "Oslo" } }));
    expect(error).toMatchObject({ code: "DCTAMER_EXKEY", details: { index: "email", key: 2 } });
  });

  await run(async (ctx) => {
    expect(await users.findBy(ctx, "email", "a")).toEqual({ key: 1, value: { email: "a" } });
    expect(await users.findBy(ctx, "city", "Oslo")).toBeUndefined();
    expect(await users.read(ctx, 2)).toEqual({ email: null });
  });
});

test("two records swap their unique values in one write", async () => {
  const { run } = await startTables([users]);
  const write = (ctx, ...emails) =>
    users.writeMany(
      ctx,
      emails.map((email, key) => ({ key, value: { email } })),
    );

  await run((ctx) => write(ctx, "a", "b"));
  await run((ctx) => write(ctx, "b", "a"));

  expect(await run((ctx) => keysOf(users.scanBy(ctx, "email")))).toEqual([1, 0]);
});

test("of many that claim one value, in one transaction or in their own, one wins", async () => {
  const { run } = await startTables([users], { store: new DistantStore() });
  const race = (claim) => Promise.allSettled([1, 2, 3, 4, 5, 6].map(claim));

  await race((key) => run((ctx) => users.insert(ctx, key, { email: "a" })));
  await run((ctx) => race((key) => users.insert(ctx, 10 + key, { email: "b" })));

  expect(await run((ctx) => keysOf(users.scan(ctx)))).toHaveLength(2);
});

test("booleans and dates are in their natural order, in a tuple too", async () => {
  const { run } = await startTables([users]);
  const seen = [
    [true, 30],
    [false, 20],
    [true, -5],
    [true, 10],
  ];

  await run(async (ctx) => {
    for (const [key, [isActive, ms]] of seen.entries()) {
      await users.write(ctx, key, { isActive, seenAt: new Date(ms) });
    }

    const find = (bounds) => keysOf(users.scanBy(ctx, "activity", bounds));
    expect(await find({})).toEqual([1, 2, 3, 0]);
    expect(await find({ prefix: [true], lte: [true, new Date(10)] })).toEqual([2, 3]);
    expect(await find({ eq: [true, 10] })).toEqual([]);
    expect(await codeOf(find({ eq: [true] }))).toBe("DCTAMER_PARAM_KEY");
    expect(await codeOf(users.write(ctx, 9, { email: {} }))).toBe("DCTAMER_PARAM_KEY");
    expect(await codeOf(users.findBy(ctx, "phone", "1"))).toBe("DCTAMER_IDXTYP");
  });
});

test("what a search of an index did not find stays absent", async () => {
  const { run, keepOpen } = await startTables([users]);
  const commit = await keepOpen(async (ctx) => {
    await users.findBy(ctx, "email", "a");
    await users.findBy(ctx, "city", "Oslo");
  });

  const phantoms = [{ email: "a" }, { address: { city: "Oslo" } }].map((value, key) =>
    run((ctx) => users.write(ctx, key, value)),
  );
  await run((ctx) => users.write(ctx, 5, { email: "b", address: { city: "Rome" } }));

  expect(await isPending(Promise.race(phantoms))).toBe(true);
  await commit();
  await Promise.all(phantoms);
});

test("a scan without locks gives no record that has left the index key", async () => {
  const { run } = await startTables([users]);
  const move = (key, city) => run((ctx) => users.write(ctx, key, { address: { city } }));
  for (const key of [1, 2, 3]) await move(key, "Oslo");

  await run(async (ctx) => {
    const rows = users.scanBy(ctx, "city", { eq: "Oslo", lock: "none", limit: 2 });

    await rows.next();
    await move(2, "Rome");
    expect(await keysOf(rows)).toEqual([3]);
  });
});

test("an index is right when added, changed, or brought back after a time without it", async () => {
  const where = { data: temporaryFolder(), sync: false };
  const order = (table, ctx) => keysOf(table.scanBy(ctx, "by"));
  const put = (key, a, b) => (table, ctx) => table.write(ctx, key, { a, b });

  await session(where, {}, put(1, 1, 9));
  await session(where, { indexes: { by: { on: "a" } } }, put(2, 2, 8));
  expect(await session(where, { indexes: { by: { on: "a" } } }, order)).toEqual([1, 2]);
  expect(await session(where, { indexes: { by: { on: "b" } } }, order)).toEqual([2, 1]);

  await session(where, {}, put(2, 2, 10));
  expect(await session(where, { indexes: { by: { on: "b" } } }, order)).toEqual([1, 2]);
});

test("a dropped index leaves nothing in the store, and a kept one is not built again", async () => {
  const store = new CrashingStore();
  const entries = () =>
    store.scan("index:users:email", { range: EVERYTHING, reverse: false, limit: 9 });

  await session({ store }, { indexes: { email } }, (it, ctx) => it.write(ctx, 1, { email: "a" }));
  const { steps } = store;
  await session({ store }, { indexes: { email } }, () => {});

  expect(store.steps).toBe(steps);
  expect(await entries()).toHaveLength(1);

  await session({ store }, {}, () => {});
  expect(await entries()).toEqual([]);
});

test("a unique index over duplicates stops the start, names them, and loses nothing", async () => {
  const where = { store: new CrashingStore() };
  const rows = Array.from({ length: 600 }, (_, key) => ({ key, value: { email: key % 599 } }));
  const count = async (table, ctx) => (await keysOf(table.scanBy(ctx, "email"))).length;

  await session(where, {}, (table, ctx) => table.writeMany(ctx, rows));

  const error = await failureOf(session(where, { indexes: { email } }, count));
  expect(error.message).toContain("the record 599. The record 0 has the same value");

  await session(where, {}, (table, ctx) => table.write(ctx, 0, { email: "mended" }));
  expect(await session(where, { indexes: { email } }, count)).toBe(600);
});

test("a crash at any step of a rebuild leaves either declaration right", async () => {
  const store = new CrashingStore();
  const keys = Array.from({ length: 600 }, (_, key) => key);
  const [rising, falling] = ["a", "b"].map((on) => ({ indexes: { by: { on } } }));
  const order = (table, ctx) => keysOf(table.scanBy(ctx, "by"));

  await session({ store }, rising, (table, ctx) =>
    table.writeMany(
      ctx,
      keys.map((key) => ({ key, value: { a: key, b: -1 - key } })),
    ),
  );
  const before = store.steps;
  await session({ store, limits: { checkpointBytes: 2000 } }, falling, () => {});
  expect(store.steps - before).toBeGreaterThan(4);

  for (let steps = before; steps <= store.steps; steps++) {
    expect(await session({ store: await store.afterCrash(steps) }, rising, order)).toEqual(keys);
    expect(await session({ store: await store.afterCrash(steps) }, falling, order)).toEqual(
      keys.toReversed(),
    );
  }
});

test("maxRecords counts what was written while it was not declared", async () => {
  const where = { store: new CrashingStore() };
  const insert = (key) => (table, ctx) => table.insert(ctx, key, 0).catch(({ code }) => code);

  await session(where, { maxRecords: 2 }, insert(1));
  await session(where, {}, insert(2));

  expect(await session(where, { maxRecords: 2 }, insert(3))).toBe("DCTAMER_NOAREA");
  expect(await session(where, { maxRecords: 1 }, (it, ctx) => it.delete(ctx, 1))).toBe(true);
  expect(await session(where, { maxRecords: 2 }, insert(3))).toBeUndefined();
});
