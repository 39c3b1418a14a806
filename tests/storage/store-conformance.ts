import { expect, test } from "bun:test";
import * as fc from "fast-check";
import { ManualClock } from "../../actors/testing/manual-clock.ts";
import { ChangeSet } from "../../storage/changes/change-set.ts";
import { Database } from "../../storage/database.ts";
import { encodeBatch } from "../../storage/journal/batch.ts";
import { encodeKey } from "../../storage/keys/key.ts";
import { EVERYTHING, rangeOf } from "../../storage/keys/range.ts";
import { SCAN_BYTES } from "../../storage/store.ts";
import { SEED } from "../support/random.ts";

const bytes = (...values) => new Uint8Array(values);
const everything = { range: EVERYTHING, reverse: false, limit: 1000 };

/**
 * What every store must do. `newPlace` makes an empty place for data, and gives a function that
 * opens a store on it.
 */
export function conformsAsStore(newPlace) {
  test("recovers the batches that follow the last fold", async () => {
    const open = await newPlace();
    const batches = [1, 2, 3].map((value) => encodeBatch(["space", "key", bytes(value)]));

    let store = await open();
    expect(await store.recover()).toEqual({ folded: 0, batches: [] });

    for (const [index, batch] of batches.entries()) await store.append(index + 1, batch);
    await store.fold(batches.slice(0, 2), 2);
    await store.close();

    store = await open();
    expect(await store.recover()).toEqual({ folded: 2, batches: batches.slice(2) });
    expect(await store.get("space", "key")).toEqual(bytes(2));
    expect(await store.get("other", "key")).toBeUndefined();
    await store.close();
  });

  test("keeps keys of every kind in their order, and values of any length", async () => {
    const store = await (await newPlace())();
    const keys = [
      -2,
      0.5,
      10,
      3n,
      "",
      "\0",
      "A",
      "a",
      "é",
      "\uffff",
      "😀",
      "😀".repeat(140),
      bytes(0),
      [],
      ["a", 1],
    ];
    const entries = keys.map((key, index) => ({
      key: encodeKey(key),
      value: new Uint8Array(index ** 4),
    }));
    const batch = encodeBatch(
      entries.toReversed().flatMap(({ key, value }) => ["space", key, value]),
    );

    await store.recover();
    await store.append(1, batch);
    await store.fold([batch], 1);

    expect(await store.scan("space", everything)).toEqual(entries);
    expect(await store.scan("space", { ...everything, reverse: true, limit: 2 })).toEqual(
      entries.slice(-2).reverse(),
    );
    await store.close();
  });

  test.each([false, true])("ends a scan of large values early (reverse: %p)", async (reverse) => {
    const store = await (await newPlace())();
    const keys = ["a", "b", "c", "d"];
    const batch = encodeBatch(
      keys.flatMap((key) => ["space", key, new Uint8Array(SCAN_BYTES / 2)]),
    );

    await store.recover();
    await store.append(1, batch);
    await store.fold([batch], 1);

    const entries = await store.scan("space", { ...everything, reverse });
    expect(entries.map(({ key }) => key)).toEqual(reverse ? ["d", "c"] : ["a", "b"]);
    await store.close();
  });

  test("under a database, agrees with a map through commits, checkpoints and crashes", async () => {
    const key = fc.nat(25);
    const change = fc.tuple(key, fc.option(fc.uint8Array({ maxLength: 4 }), { freq: 3 }));
    const step = fc.oneof(
      {
        weight: 12,
        arbitrary: fc.record({ commit: fc.array(change, { minLength: 1, maxLength: 6 }) }),
      },
      { weight: 6, arbitrary: fc.record({ get: key }) },
      {
        weight: 6,
        arbitrary: fc.record({
          gte: key,
          lte: key,
          reverse: fc.boolean(),
          limit: fc.integer({ min: 1, max: 9 }),
        }),
      },
      { weight: 5, arbitrary: fc.constantFrom("sync", "begin checkpoint", "checkpoint") },
      { weight: 1, arbitrary: fc.constant("crash") },
    );

    const property = fc.asyncProperty(
      fc.array(step, { minLength: 80, maxLength: 160 }),
      async (steps) => {
        const open = await newPlace();
        const options = {
          clock: new ManualClock(),
          cacheBytes: 1000,
          checkpointBytes: 1500,
          onFailed() {},
        };
        const model = new Map();
        const checkpoints = [];
        let store = await open();
        let database = await Database.open(store, options);

        for (const step of steps) {
          if (step.commit) {
            const changes = new ChangeSet();

            for (const [key, value] of step.commit) {
              changes.set("space", encodeKey(key), value);
              model.set(key, value ?? undefined);
            }
            database.commit(changes);
          } else if (step.get !== undefined) {
            expect(await database.get("space", encodeKey(step.get))).toEqual(model.get(step.get));
          } else if (step.limit) {
            const { gte, lte, reverse, limit } = step;
            const found = await database.page("space", {
              range: rangeOf({ gte, lte }),
              reverse,
              limit,
            });
            const expected = [...model]
              .filter(([key, value]) => value && gte <= key && key <= lte)
              .sort(([one], [other]) => (reverse ? other - one : one - other))
              .map(([key, value]) => ({ key: encodeKey(key), value }));

            expect(found).toEqual(expected.slice(0, limit));
          } else if (step === "begin checkpoint") {
            checkpoints.push(database.checkpoint());
          } else if (step === "crash") {
            await Promise.all([database.synced(), ...checkpoints]);

            // With no last checkpoint, the next start has a journal to replay.
            database.checkpoint = async () => {};
            await database.close();
            store = await open();
            database = await Database.open(store, options);
          } else {
            await (step === "sync" ? database.synced() : database.checkpoint());
          }
        }

        await database.checkpoint();
        expect(await store.scan("space", everything)).toHaveLength(
          [...model.values()].filter(Boolean).length,
        );
        await database.close();
      },
    );

    await fc.assert(property, { seed: SEED, numRuns: 5, endOnFailure: true });
  });
}
