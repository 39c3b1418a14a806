// The ten anomalies that the Hermitage suite names, each as an exact interleaving.
import { beforeEach, expect, test } from "bun:test";
import { ServiceFailure, spp, tam } from "syncpoint";
import { startNode } from "../support/nodes.ts";
import { isPending, settle } from "../support/waiting.ts";

const rows = tam("rows");
const scripts = new Map();
let node;

const app = spp("app", { services: { play: (id, ctx) => scripts.get(id)(ctx) } });

/**
 * A transaction that the test leads step by step. If it falls victim to a deadlock, its rerun
 * goes through the same steps again, and `seen` holds what the last run read.
 */
function begin() {
  const steps = [];
  let added = Promise.withResolvers();

  const add = (work) => {
    const done = Promise.withResolvers();

    steps.push({ work, done });
    added.resolve();
    added = Promise.withResolvers();
    return done.promise;
  };

  const session = {
    runs: 0,
    seen: [],
    read: (key) => add((ctx) => rows.read(ctx, key)),
    write: (key, value) =>
      add((ctx, seen) => rows.write(ctx, key, value.call?.(null, seen) ?? value)),
    where: (test) =>
      add(async (ctx) =>
        (await Array.fromAsync(rows.scan(ctx))).map(({ value }) => value).filter(test),
      ),
    run: add,
    commit: () => void add(undefined) ?? outcome,
    abort: () =>
      void add(() => Promise.reject(new ServiceFailure("ABORT"))) ?? outcome.catch(() => {}),
  };

  scripts.set(scripts.size, async (ctx) => {
    const seen = [];
    Object.assign(session, { seen, runs: session.runs + 1 });

    for (let index = 0; ; index++) {
      while (!steps[index]) await added.promise;
      if (!steps[index].work) return;

      const result = await steps[index].work(ctx, seen);
      if (result !== undefined) seen.push(result);
      steps[index].done.resolve(result);
    }
  });

  const outcome = node.call(app, "play", scripts.size - 1);
  return session;
}

async function committed() {
  const reader = begin();
  const values = await reader.where(() => true);

  await reader.commit();
  return values;
}

beforeEach(async () => {
  ({ node } = await startNode({ groups: [app], tables: [rows] }));

  const setup = begin();
  setup.write(1, 10);
  setup.write(2, 20);
  await setup.commit();
});

test("G0: writes of two transactions do not interleave", async () => {
  const [one, two] = [begin(), begin()];

  await one.write(1, 11);
  expect(await isPending(two.write(1, 12))).toBe(true);
  await one.write(2, 21);
  await one.commit();
  await two.write(2, 22);
  await two.commit();

  expect(await committed()).toEqual([12, 22]);
});

test("G1a: an aborted write is never read", async () => {
  const [one, two] = [begin(), begin()];

  await one.write(1, 101);
  const read = two.read(1);
  await settle();
  await one.abort();

  expect(await read).toBe(10);
  await two.commit();
});

test("G1b: an intermediate write is never read", async () => {
  const [one, two] = [begin(), begin()];

  await one.write(1, 101);
  expect(await two.run((ctx) => rows.read(ctx, 1, { lock: "none" }))).toBe(10);
  const read = two.read(1);
  await settle();
  await one.write(1, 11);
  await one.commit();

  expect(await read).toBe(11);
  await two.commit();
});

test("G1c: information does not flow in a circle", async () => {
  const [one, two] = [begin(), begin()];

  await one.write(1, 11);
  await two.write(2, 22);
  one.read(2);
  two.read(1);
  await Promise.all([one.commit(), two.commit()]);

  expect([one.seen, two.seen]).toEqual([[20], [11]]);
});

test("OTV: a transaction that has been seen does not vanish", async () => {
  const [one, two, three] = [begin(), begin(), begin()];

  await one.write(1, 11);
  await one.write(2, 19);
  two.write(1, 12);
  await settle();
  await one.commit();
  three.read(1);
  await two.write(2, 18);
  three.read(2);
  await settle();
  await Promise.all([two.commit(), three.commit()]);

  expect(three.seen).toEqual([12, 18]);
});

test("PMP: a predicate gives the same rows twice", async () => {
  const [one, two] = [begin(), begin()];

  await one.where((value) => value === 30);
  two.write(3, 30);
  const inserted = two.commit();
  expect(await isPending(inserted)).toBe(true);
  await one.where((value) => value % 3 === 0);
  await Promise.all([one.commit(), inserted]);

  expect(one.seen).toEqual([[], []]);
  expect(await committed()).toEqual([10, 20, 30]);
});

test("P4: no update is lost", async () => {
  const [one, two] = [begin(), begin()];

  await one.read(1);
  await two.read(1);
  one.write(1, ([value]) => value + 1);
  two.write(1, ([value]) => value + 1);
  await Promise.all([one.commit(), two.commit()]);

  expect([one.runs, two.runs]).toEqual([1, 2]);
  expect(await committed()).toEqual([12, 20]);
});

test("G-single: two reads are not skewed", async () => {
  const [one, two] = [begin(), begin()];

  await one.read(1);
  await two.write(2, 18);
  two.write(1, 12);
  const moved = two.commit();
  await settle();
  await one.read(2);
  await Promise.all([one.commit(), moved]);

  expect(one.seen).toEqual([10, 20]);
  expect(await committed()).toEqual([12, 18]);
});

test("G2-item: writes based on what both read are not skewed", async () => {
  const [one, two] = [begin(), begin()];

  for (const session of [one, two]) await Promise.all([session.read(1), session.read(2)]);
  one.write(1, ([first, second]) => first + second);
  two.write(2, ([first, second]) => first + second);
  await Promise.all([one.commit(), two.commit()]);

  expect(await committed()).toEqual([30, 50]);
});

test("G2: two inserts do not both miss each other", async () => {
  const [one, two] = [begin(), begin()];

  for (const session of [one, two]) await session.where((value) => value % 3 === 0);
  one.write(3, 30);
  two.write(4, 42);
  await Promise.all([one.commit(), two.commit()]);

  expect([one.seen, two.seen]).toEqual([[[]], [[30]]]);
});

test("a key that was read as absent stays absent", async () => {
  const [one, two] = [begin(), begin()];

  await one.read(3);
  expect(await isPending(two.write(3, 30))).toBe(true);
  await Promise.all([one.commit(), two.commit()]);
});

test("a scan with a limit locks no further than it read", async () => {
  const [one, two] = [begin(), begin()];

  await one.run((ctx) => Array.fromAsync(rows.scan(ctx, { limit: 1 })));
  await two.write(2, 21);
  expect(await isPending(two.write(0, 1))).toBe(true);
  await Promise.all([one.commit(), two.commit()]);
});
