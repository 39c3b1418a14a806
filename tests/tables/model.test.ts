import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { tam } from "syncpoint";
import { temporaryFolder } from "../support/folders.ts";
import { SEED, seededRandom } from "../support/random.ts";
import { CrashingStore, startTables } from "./harness.ts";

const key = fc.integer({ min: -30, max: 30 });
const word = fc.constantFrom("", "a", "a\u0001", "ab", "b", "ba");
const digit = fc.integer({ min: -2, max: 2 });
const serial = fc.integer({ min: 0, max: 150 });
const record = fc.record({ word, digit, serial }, { requiredKeys: [] }).map((it) => ({ ...it }));
const row = fc.record({ key, value: record });

/** Each way to scan: its declaration, and what it orders a record by. */
const orders = {
  key: { bound: key, of: (it) => it.key },
  word: { bound: word, prefix: word, index: { on: "word" }, of: (it) => it.value.word },
  serial: { bound: serial, index: { on: "serial", unique: true }, of: (it) => it.value.serial },
  pair: {
    bound: fc.tuple(word, digit),
    prefix: fc.tuple(word),
    index: { on: ["word", "digit"] },
    of: ({ value }) =>
      "word" in value && "digit" in value ? [value.word, value.digit] : undefined,
  },
};

const seldom = (arbitrary) => fc.oneof(fc.constant(undefined), fc.constant(undefined), arbitrary);

const query = fc.constantFrom(...Object.keys(orders)).chain((by) => {
  const { bound, prefix, index } = orders[by];
  const names = ["gt", "gte", "lt", "lte", ...(index ? ["eq"] : [])];

  return fc.record({
    by: fc.constant(by),
    options: fc.record({
      ...Object.fromEntries(names.map((name) => [name, seldom(bound)])),
      ...(prefix && { prefix: seldom(prefix) }),
      reverse: fc.boolean(),
      limit: seldom(fc.nat(20)),
      lock: fc.constantFrom("shared", "update", "none"),
    }),
  });
});

const action = fc.oneof(
  fc.record({ write: fc.array(row, { maxLength: 12, size: "max" }) }),
  fc.record({ insert: row }),
  fc.record({ update: row }),
  fc.record({ remove: fc.array(key, { maxLength: 6 }) }),
  query,
  query,
);

const step = fc.record({
  actions: fc.array(action, { maxLength: 8 }),
  commits: fc.constantFrom(true, true, false),
  restartWith: seldom(fc.subarray(["word", "serial", "pair"])),
});

function compare(one, other) {
  if (Array.isArray(one)) return compare(one[0], other[0]) || compare(one[1], other[1]);
  return one < other ? -1 : Number(one > other);
}

function expectedScan(model, by, { gt, gte, lt, lte, eq, prefix, reverse, limit }) {
  const { of } = orders[by];
  const meets = (it, bound, ...signs) => bound === undefined || signs.includes(compare(it, bound));
  const matches = (it) =>
    it !== undefined &&
    meets(it, gt, 1) &&
    meets(it, gte, 0, 1) &&
    meets(it, eq, 0) &&
    meets(it, lte, -1, 0) &&
    meets(it, lt, -1) &&
    (prefix === undefined || (by === "pair" ? it[0] === prefix[0] : it.startsWith(prefix)));

  const rows = [...model]
    .map(([key, value]) => ({ key, value }))
    .filter((it) => matches(of(it)))
    .sort((a, b) => compare(of(a), of(b)) || a.key - b.key);

  return (reverse ? rows.reverse() : rows).slice(0, limit);
}

function hasTwins(model) {
  const serials = [...model.values()].flatMap((it) => it.serial ?? []);
  return new Set(serials).size < serials.length;
}

/** Does the action to the table, checks it against the model, and gives the model after it. */
async function act(ctx, table, model, { write, insert, update, remove, by, options }) {
  const has = (index) => table.indexes.some(({ name }) => name === index);

  if (by) {
    if (by !== "key" && !has(by)) return model;

    const rows = by === "key" ? table.scan(ctx, options) : table.scanBy(ctx, by, options);
    expect(await Array.fromAsync(rows)).toEqual(expectedScan(model, by, options));
    return model;
  }

  const next = new Map(model);
  for (const { key, value } of write ?? [insert ?? update ?? []].flat()) next.set(key, value);
  for (const key of remove ?? []) next.delete(key);

  const change =
    (write && table.writeMany(ctx, write)) ??
    (insert && table.insert(ctx, insert.key, insert.value)) ??
    (update && table.update(ctx, update.key, () => update.value)) ??
    table.deleteMany(ctx, remove);
  const refusal = await change.then(
    () => undefined,
    (error) => error.code ?? error,
  );
  const isRefused = (insert && model.has(insert.key)) || (has("serial") && hasTwins(next));

  expect(refusal).toBe(isRefused ? "DCTAMER_EXKEY" : undefined);
  return isRefused ? model : next;
}

async function play(steps, place) {
  let model = new Map();
  let table;
  let started;

  const start = async (names) => {
    const usable = names.filter((name) => name !== "serial" || !hasTwins(model));
    const limits = { checkpointBytes: 3000, cacheBytes: 1000 };

    table = tam("rows", {
      indexes: Object.fromEntries(usable.map((it) => [it, orders[it].index])),
    });
    started = await startTables([table], { limits, ...(await place(started?.node)) });
  };

  await start(["word", "serial", "pair"]);

  for (const { actions, commits, restartWith } of steps) {
    let draft = model;

    await (commits ? started.run : started.rollBack)(async (ctx) => {
      for (const action of actions) draft = await act(ctx, table, draft, action);
    }).catch((error) => Promise.reject(error.cause ?? error));

    if (commits) model = draft;
    if (restartWith) await start(restartWith);

    await started.run(async (ctx) => {
      for (const by in orders) await act(ctx, table, model, { by, options: {} });
    });
  }

  await started.node.stop();
}

const history = fc.array(step, { minLength: 8, maxLength: 16 });

test("scans and indexes match a model through rollbacks, checkpoints and crashes", async () => {
  let folds = 0;

  const property = fc.asyncProperty(history, (steps) => {
    let store = new CrashingStore();

    return play(steps, async (node) => {
      const survivor = await store.afterCrash();

      folds += store.folds;
      store = survivor;
      await node?.stop();
      return { store };
    });
  });

  await fc.assert(property, { seed: SEED, numRuns: 40 });
  expect(folds).toBeGreaterThan(40);
});

test("scans and indexes match a model on SQLite, through restarts", async () => {
  const property = fc.asyncProperty(history, (steps) => {
    const data = temporaryFolder();

    return play(steps, async (node) => {
      await node?.stop();
      return { data, sync: false };
    });
  });

  await fc.assert(property, { seed: SEED, numRuns: 3 });
});

test("clients that move records between index keys at once always see every record once", async () => {
  const tasks = tam("tasks", { indexes: { owner: { on: "owner" } } });
  const { run } = await startTables([tasks], { store: new CrashingStore() });
  const keys = [0, 1, 2, 3, 4, 5, 6, 7];
  const random = seededRandom();

  const census = async (ctx) => {
    const seen = [];
    for (const eq of [0, 1, 2])
      for await (const it of tasks.scanBy(ctx, "owner", { eq })) seen.push(it.key);
    return seen.sort();
  };

  await run((ctx) =>
    tasks.writeMany(
      ctx,
      keys.map((key) => ({ key, value: { owner: 0 } })),
    ),
  );
  await Promise.all(
    keys.map(async () => {
      for (let round = 0; round < 15; round++) {
        const rows = [0, 1].map(() => ({ key: random(8), value: { owner: random(3) } }));

        await run((ctx) => tasks.writeMany(ctx, rows));
        expect(await run(census)).toEqual(keys);
      }
    }),
  );
});
