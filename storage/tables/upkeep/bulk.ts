/** Reads and writes that belong to no transaction, and take no locks. */

import { type Change, ChangeSet } from "../../changes/change-set.ts";
import type { Database } from "../../database.ts";
import type { Range } from "../../keys/range.ts";
import { walk } from "../../walk.ts";

export interface Write {
  key: string;
  value: Change;
}

/** Commits the writes together. The caller sees to it that it waits out any congestion. */
export function commitNow(database: Database, space: string, writes: Iterable<Write>): void {
  const changes = new ChangeSet();

  for (const { key, value } of writes) changes.set(space, key, value);
  database.commit(changes);
}

/** Deletes the records in a range, and tells how many there were. */
export async function purge(database: Database, space: string, range?: Range): Promise<number> {
  let count = 0;

  for await (const page of walk(database, space, range)) {
    commitNow(
      database,
      space,
      page.map(({ key }) => ({ key, value: null })),
    );
    count += page.length;
    await database.congestion();
  }

  return count;
}

export async function measure(
  database: Database,
  space: string,
): Promise<{ records: number; bytes: number }> {
  const size = { records: 0, bytes: 0 };

  for await (const page of walk(database, space)) {
    size.records += page.length;
    for (const { key, value } of page) size.bytes += key.length + value.length;
  }

  return size;
}
