/**
 * Moves a node's data from one store to another.
 *
 * The target is marked, then filled; then the source is marked, and last the target's mark goes.
 * A marked store does not start. So at no moment can both run, and a move that was cut short is
 * finished by running it again.
 */
import { SyncpointError } from "../protocol/errors/syncpoint-error.ts";
import { ChangeSet } from "./changes/change-set.ts";
import type { Database } from "./database.ts";
import { Ledger } from "./ledger.ts";
import { walk } from "./walk.ts";

const MARKS = "store:move";

interface Mark {
  role: "source" | "target";
  move: string;
}

const marks = new Ledger<Mark>(MARKS);

/** Throws if the data has been moved away, or has not wholly arrived. */
export async function checkNotMoved(database: Database): Promise<void> {
  const mark = await markOf(database);
  if (mark) throw unusable(mark);
}

export async function moveData(
  source: Database,
  target: Database,
  onRecord: () => void,
): Promise<void> {
  const [left, arriving] = [await markOf(source), await markOf(target)];
  const isResumed =
    left?.role === "source" && arriving?.role === "target" && left.move === arriving.move;

  if (left && !isResumed) throw unusable(left);
  if ((await source.spaces()).length === 0) throw refusal("The source holds no data.");
  if (!arriving && (await target.spaces()).length > 0)
    throw refusal("The target holds data of its own. Choose an empty one.");

  const move = left?.move ?? crypto.randomUUID();

  marks.keep(target, "mark", { role: "target", move });
  await pour(target, target, () => null);
  await pour(source, target, (value) => {
    onRecord();
    return value;
  });
  await target.checkpoint();

  marks.keep(source, "mark", { role: "source", move });
  await source.synced();

  marks.drop(target, "mark");
  await target.synced();
}

/** Writes what `change` makes of each record of `from` into `to`, under the same key. */
async function pour(
  from: Database,
  to: Database,
  change: (value: Uint8Array) => Uint8Array | null,
): Promise<void> {
  for (const space of await from.spaces()) {
    if (space === MARKS) continue;

    for await (const page of walk(from, space)) {
      const changes = new ChangeSet();

      for (const { key, value } of page) changes.set(space, key, change(value));
      to.commit(changes);

      await (to.congestion() ?? to.synced());
    }
  }
}

async function markOf(database: Database): Promise<Mark | undefined> {
  return (await marks.all(database))[0]?.[1];
}

function unusable({ role }: Mark): SyncpointError {
  return refusal(
    role === "source"
      ? "This data has been moved to another store, and is out of date. Use that store."
      : "A move into this store was cut short. Run syncpoint move again.",
  );
}

function refusal(message: string): SyncpointError {
  return new SyncpointError("STORE_MOVED", message);
}
