import type { StatementSync } from "node:sqlite";
import { crc32 } from "node:zlib";
import { gte, lt, sql } from "drizzle-orm";
import { batches, migrations } from "./schema.ts";
import { damaged, query, SqliteFile } from "./sqlite-file.ts";

interface BatchRow {
  sequence: number;
  checksum: number;
  changes: Uint8Array;
}

/** The journal. Its exclusive lock is the lock on the data folder, and dies with the process. */
export class JournalFile extends SqliteFile {
  readonly #insert: StatementSync;
  readonly #trim: StatementSync;

  constructor(path: string, shouldSync: boolean) {
    const pragmas = ["locking_mode = EXCLUSIVE", `synchronous = ${shouldSync ? "FULL" : "OFF"}`];
    super(path, [...pragmas, "fullfsync = ON"], migrations.journal);

    this.#insert = this.prepare(
      query.insert(batches).values({
        sequence: sql.placeholder("sequence"),
        checksum: sql.placeholder("checksum"),
        changes: sql.placeholder("changes"),
      }),
    );
    this.#trim = this.prepare(
      query.delete(batches).where(lt(batches.sequence, sql.placeholder("folded"))),
    );
  }

  append(sequence: number, batch: Uint8Array): void {
    this.#insert.run(sequence, crc32(batch), batch);
  }

  /** Batch `folded` itself stays, so that `readAfter` can tell a journal that is out of date. */
  trim(folded: number): void {
    this.#trim.run(folded);
  }

  readAfter(folded: number): Uint8Array[] {
    const select = query
      .select()
      .from(batches)
      .where(gte(batches.sequence, sql.placeholder("folded")))
      .orderBy(batches.sequence);
    const rows = this.prepare(select).all(folded) as unknown as BatchRow[];
    const first = Math.max(folded, 1);

    if (folded > 0 && rows.length === 0) throw damaged(this.path, "is older than its tables");

    for (const [index, { sequence, checksum, changes }] of rows.entries()) {
      if (sequence !== first + index) {
        throw damaged(this.path, `lacks batch ${first + index}, which its tables need`);
      }
      if (crc32(changes) !== checksum) throw damaged(this.path, `is damaged in batch ${sequence}`);
    }

    return rows.filter(({ sequence }) => sequence > folded).map(({ changes }) => changes);
  }
}
