import type { StatementSync } from "node:sqlite";
import { and, asc, desc, eq, gt, gte, lt, type SQL, sql } from "drizzle-orm";
import type { ChangeSet } from "../changes/change-set.ts";
import { type Entry, type Page, SCAN_BYTES } from "../store.ts";
import { folder, migrations, records } from "./schema.ts";
import { query, SqliteFile } from "./sqlite-file.ts";

const inSpace = eq(records.space, sql.placeholder("space"));
const isRecord = and(inSpace, eq(records.key, sql.placeholder("key")));

/** The tables. The request thread reads through one connection, and a worker folds through another. */
export class TablesFile extends SqliteFile {
  readonly #get: StatementSync;
  readonly #forwards: StatementSync;
  readonly #backwards: StatementSync;
  #reading: ReturnType<typeof setImmediate> | undefined;

  constructor(path: string, shouldSync: boolean) {
    const pragmas = [
      // A fold costs a few system calls for each page, and a read pays little for a larger one.
      "page_size = 8192",
      "busy_timeout = 5000",
      `synchronous = ${shouldSync ? "FULL" : "OFF"}`,
      "fullfsync = ON",
      "cache_size = -16384",
      "wal_autocheckpoint = 0",
    ];
    super(path, pragmas, migrations.tables);

    this.#get = this.prepare(query.select({ value: records.value }).from(records).where(isRecord));
    this.#forwards = this.#prepareScan(asc(records.key));
    this.#backwards = this.#prepareScan(desc(records.key));
  }

  get(space: string, key: string): Uint8Array | undefined {
    this.#beginReading();
    return this.#get.get(space, key)?.value as Uint8Array | undefined;
  }

  scan(space: string, { range, reverse, limit }: Page): Entry[] {
    const statement = reverse ? this.#backwards : this.#forwards;
    const entries: Entry[] = [];
    let bytes = 0;

    for (const row of statement.iterate(space, range.from, range.to, limit)) {
      const entry = row as unknown as Entry;

      entries.push(entry);
      bytes += entry.value.length;
      if (bytes >= SCAN_BYTES) break;
    }

    return entries;
  }

  /** Ends this turn's reads, so that the next one sees the latest fold. */
  endReading(): void {
    if (this.#reading === undefined) return;

    clearImmediate(this.#reading);
    this.#reading = undefined;
    this.execute("COMMIT");
  }

  /** Copies SQLite's own log into the file, as far as no reader still needs the older pages. */
  writeBack(): void {
    this.execute("PRAGMA wal_checkpoint(PASSIVE)");
  }

  override close(): void {
    this.endReading();
    super.close();
  }

  /** It leaps from space to space, since DISTINCT would read every record. */
  spaces(): string[] {
    const next = this.prepare(
      query
        .select({ space: sql`min(${records.space})`.as("space") })
        .from(records)
        .where(gt(records.space, sql.placeholder("after"))),
    );
    const spaces: string[] = [];

    for (let space = next.get("")?.space; space; space = next.get(space)?.space) {
      spaces.push(space as string);
    }

    return spaces;
  }

  /** Writes the changes of the batches up to `through`, all or nothing. */
  fold(changes: ChangeSet, through: number): void {
    const remove = this.prepare(query.delete(records).where(isRecord));
    const advance = this.prepare(query.update(folder).set({ folded: through }));
    const put = this.prepare(
      query
        .insert(records)
        .values({
          space: sql.placeholder("space"),
          key: sql.placeholder("key"),
          value: sql.placeholder("value"),
        })
        .onConflictDoUpdate({
          target: [records.space, records.key],
          set: { value: sql`excluded.value` },
        }),
    );

    this.transaction(() => {
      changes.forEachSorted((space, key, value) => {
        if (value) put.run(space, key, value);
        else remove.run(space, key);
      });
      advance.run(through);
    });
  }

  /** The reads of one turn share a transaction, since its file locks cost as much as a read. */
  #beginReading(): void {
    if (this.#reading !== undefined) return;

    this.execute("BEGIN");
    this.#reading = setImmediate(() => this.endReading());
  }

  #prepareScan(order: SQL): StatementSync {
    const from = gte(records.key, sql.placeholder("from"));
    const to = lt(records.key, sql.placeholder("to"));

    return this.prepare(
      query
        .select({ key: records.key, value: records.value })
        .from(records)
        .where(and(inSpace, from, to))
        .orderBy(order)
        .limit(sql.placeholder("limit")),
    );
  }
}
