import { expect, test } from "bun:test";
import { openOffline } from "../../storage/backup/load-backup.ts";
import { MemoryStore } from "../../storage/memory/memory-store.ts";
import { moveData } from "../../storage/move.ts";
import { startNode } from "../support/nodes.ts";
import lists from "./lists.ts";

const RECORDS = 40;

/** Moves the data until the stores have taken `appends` between them. Tells whether that did it. */
async function move(stores, appends = Infinity) {
  let left = appends;

  for (const store of stores) {
    store.append = (...args) => {
      if (left-- <= 0) throw new Error("The power is cut.");
      return MemoryStore.prototype.append.apply(store, args);
    };
  }

  const databases = await Promise.all(stores.map(openOffline));
  const [moved] = await Promise.allSettled([moveData(...databases, () => {})]);

  await Promise.allSettled(databases.map((database) => database.close()));
  for (const store of stores) delete store.append;

  return moved.status === "fulfilled";
}

async function weigh(store) {
  const started = await startNode(lists, { store }).catch((error) => error);
  if (started instanceof Error) return started.code;

  await using node = started.node;
  return await node.call("app", "weigh");
}

test("a move that is cut at any write leaves at most one store that starts, and can be run again", async () => {
  const outcomes = new Set();

  for (let appends = 1, isDone = false; !isDone; appends++) {
    const stores = [new MemoryStore(), new MemoryStore()];
    const weighBoth = async () => [await weigh(stores[0]), await weigh(stores[1])];
    const { node } = await startNode(lists, { store: stores[0] });

    await node.call("app", "fill", RECORDS);
    await node.stop();

    isDone = await move(stores, appends);
    outcomes.add(String(await weighBoth()));

    if (!isDone) expect(await move(stores)).toBe(true);
    expect(await weighBoth()).toEqual(["STORE_MOVED", RECORDS]);
  }

  expect([...outcomes]).toEqual(["40,STORE_MOVED", "STORE_MOVED,STORE_MOVED", "STORE_MOVED,40"]);
});
