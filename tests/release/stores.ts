import { ManualClock } from "../../actors/testing/manual-clock.ts";
import { Database } from "../../storage/database.ts";
import { moveData } from "../../storage/move.ts";

/** Runs `work` on the data of a store, with no node. */
export async function withData(store, work) {
  const limits = { cacheBytes: 1 << 20, checkpointBytes: 1 << 20 };
  const database = await Database.open(store, {
    ...limits,
    clock: new ManualClock(),
    onFailed() {},
  });

  try {
    return await work(database);
  } finally {
    await database.close();
  }
}

/** Does what `syncpoint move` does, and gives the target. The simulated cluster runs in memory. */
export async function move(source, target) {
  await withData(source, (from) => withData(target, (to) => moveData(from, to, () => {})));
  return target;
}
