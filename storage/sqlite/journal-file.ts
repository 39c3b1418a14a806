import { statSync } from "node:fs";
import type { StatementSync } from "node:sqlite";
import { crc32 } from "node:zlib";
import { gte, lt, sql } from "drizzle-orm";
import { checkLog } from "./check-log.ts";
import { batches, log, migrations } from "./schema.ts";
import { damaged, query, SqliteFile } from "./sqlite-file.ts";

interface BatchRow {
  sequence: number;
  checksum: number;
  changes: Uint8Array;
}

/** SQLite's log is copied into the file when it has about this size. */
const LOG_BYTES = 8 << 20;

/** What an append adds to the log besides its batch. */
const APPEND_OVERHEAD_BYTES = 8192;

/** The journal. Its exclusive lock is the lock on the data folder, and dies with the process. */
export class JournalFile extends SqliteFile {
  readonly #insert: StatementSync;
  readonly #trim: StatementSync;
  #logBytes = 0;

  constructor(path: string, shouldSync: boolean) {
    const pragmas = ["locking_mode = EXCLUSIVE", `synchronous = ${shouldSync ? "FULL" : "OFF"}`];
    const hasLog = (statSync(`${path}-wal`, { throwIfNoEntry: false })?.size ?? 0) > 0;

    if (hasLog) checkLog(`${path}-wal`);
    super(path, [...pragmas, "fullfsync = ON", "wal_autocheckpoint = 0"], migrations.journal);

    try {
      if (!hasLog && this.prepare(query.select().from(log)).get()?.is_needed) {
        throw damaged(`${path}-wal`, "is missing, and held the latest commits");
      }

      this.#writeBack();
    } catch (error) {
      this.close();
      throw error;
    }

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
    if (this.#logBytes > LOG_BYTES) this.#writeBack();

    this.#insert.run(sequence, crc32(batch), batch);
    this.#logBytes += batch.length + APPEND_OVERHEAD_BYTES;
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

  /**
   * Copies SQLite's log into the file, with a mark that the next log takes back. SQLite opens a
   * file whose log was lost as if nothing were missing; the mark shows that something is.
   */
  #writeBack(): void {
    const mark = this.prepare(query.update(log).set({ isNeeded: 0 }));

    mark.run(1);
    this.execute("PRAGMA wal_checkpoint(RESTART)");
    mark.run(0);
    this.#logBytes = 0;
  }
}
