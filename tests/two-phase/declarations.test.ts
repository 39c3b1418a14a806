import { expect, test } from "bun:test";
import { defineSystem, tam } from "syncpoint";
import { Monitor } from "../../actors/node/monitor.ts";
import { ManualClock } from "../../actors/testing/manual-clock.ts";
import { Transaction } from "../../actors/transactions/transaction.ts";
import { Collection } from "../../storage/collection.ts";
import { MemoryStore } from "../../storage/memory/memory-store.ts";
import { afterTest } from "../support/cleanup.ts";
import { failureOf } from "../support/waiting.ts";

const byCity = { indexes: { city: { on: "city" } } };

async function startWith(store, ...tables) {
  const system = defineSystem({ groups: [], tables });
  const monitor = await Monitor.start({ system, store, clock: new ManualClock(), log() {} });

  afterTest(() => monitor.stop());
  return monitor;
}

test.each([
  ["gains an index", {}, byCity],
  ["loses an index", byCity, {}],
  ["gains a limit", {}, { maxRecords: 5 }],
])("a table %s only once no write to it is in doubt", async (_, before, after) => {
  const store = new MemoryStore();
  const first = await startWith(store, tam("people", before));
  const transaction = new Transaction(first, { id: "t", age: 0, startedAt: 0 });

  await new Collection("tam:people").put(transaction.records, "ann", { city: "Oslo" });
  await first.inDoubt.prepare(transaction, { node: "a", dataId: "data" });
  await first.stop();

  const error = await failureOf(startWith(store, tam("people", after)));
  expect([error.code, error.message]).toEqual([
    "INVALID_DEFINITION",
    expect.stringContaining("in doubt"),
  ]);

  const second = await startWith(store, tam("people", before), tam("others", byCity));
  await second.inDoubt.settle("t", "commit");
  await second.stop();

  expect((await startWith(store, tam("people", after))).isServing).toBe(true);
});
