import { and, eq, lte, sql } from "drizzle-orm";
import type { PgRemoteDatabase } from "drizzle-orm/pg-proxy";
import { mergeBatches } from "../journal/batch.ts";
import { batches as batchTable, records } from "./schema.ts";

/** Merging runs on the request thread, so it is done in parts of about this size. */
const PART_BYTES = 512 << 10;

/** Writes batches into the records, and drops them from the journal. `db` is in a transaction. */
export async function foldBatches(
  db: PgRemoteDatabase,
  node: string,
  batches: Uint8Array[],
  through: number,
): Promise<void> {
  for (const part of partsOf(batches)) {
    const spaces: string[] = [];
    const keys: Buffer[] = [];
    const values: (Buffer | null)[] = [];

    mergeBatches(part).forEachSorted((space, key, value) => {
      spaces.push(space);
      keys.push(Buffer.from(key));
      values.push(value && Buffer.from(value));
    });

    await db.execute(sql`
      WITH changes AS (
        SELECT * FROM unnest(${sql.param(spaces)}::text[], ${sql.param(keys)}::bytea[], ${sql.param(values)}::bytea[])
          AS change(space, key, value)
      ), removed AS (
        DELETE FROM ${records} AS old USING changes
        WHERE changes.value IS NULL AND (old.node, old.space, old.key) = (${node}, changes.space, changes.key)
      )
      INSERT INTO ${records} SELECT ${node}, space, key, value FROM changes WHERE value IS NOT NULL
      ON CONFLICT (node, space, key) DO UPDATE SET value = excluded.value`);
  }

  await db
    .delete(batchTable)
    .where(and(eq(batchTable.node, node), lte(batchTable.sequence, through)));
}

function* partsOf(batches: Uint8Array[]): Generator<Uint8Array[]> {
  let part: Uint8Array[] = [];
  let bytes = 0;

  for (const batch of batches) {
    part.push(batch);
    bytes += batch.length;
    if (bytes < PART_BYTES) continue;

    yield part;
    [part, bytes] = [[], 0];
  }

  if (part.length > 0) yield part;
}
