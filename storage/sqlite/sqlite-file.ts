import { DatabaseSync, type StatementSync } from "node:sqlite";
import { drizzle } from "drizzle-orm/sqlite-proxy";
import { messageOf, SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { FORMAT_VERSION } from "../store.ts";
import { folder } from "./schema.ts";

/** Drizzle has no driver for `node:sqlite`, so it writes the SQL and `prepare` runs it. */
export const query = drizzle(() => Promise.reject(new Error("Queries run through prepare().")));

/** "SYNC", which marks a file as ours. */
const APPLICATION_ID = 0x53594e43;

// SQLite's own texts: Deno's driver does not pass its codes on.
const BUSY = /database is locked/;
const CORRUPT = /malformed|not a database/;

export type Folder = typeof folder.$inferSelect;

/** One connection to the journal's file or the tables'. */
export class SqliteFile {
  readonly path: string;
  readonly #connection: DatabaseSync;

  /** `pragmas` are set before the file is first touched. */
  constructor(path: string, pragmas: readonly string[], migrations: readonly string[]) {
    this.path = path;

    try {
      this.#connection = new DatabaseSync(path);
    } catch (error) {
      throw explain(path, error);
    }

    try {
      for (const pragma of pragmas) this.#connection.exec(`PRAGMA ${pragma}`);
      this.#migrate(migrations);
    } catch (error) {
      this.#connection.close();
      throw explain(path, error);
    }
  }

  /** The statement takes its placeholders' values by position, in the order of the SQL. */
  prepare(statement: { toSQL(): { sql: string } }): StatementSync {
    return this.#connection.prepare(statement.toSQL().sql);
  }

  transaction(work: () => void): void {
    this.#connection.exec("BEGIN IMMEDIATE");

    try {
      work();
      this.#connection.exec("COMMIT");
    } catch (error) {
      if (this.#connection.isTransaction) this.#connection.exec("ROLLBACK");
      throw error;
    }
  }

  protected execute(sql: string): void {
    this.#connection.exec(sql);
  }

  readFolder(): Folder | undefined {
    return this.prepare(query.select().from(folder)).get() as Folder | undefined;
  }

  writeFolder(row: Folder): void {
    this.transaction(() => {
      this.prepare(query.delete(folder)).run();
      this.prepare(query.insert(folder).values(row)).run(row.id, row.folded);
    });
  }

  close(): void {
    if (this.#connection.isOpen) this.#connection.close();
  }

  #migrate(migrations: readonly string[]): void {
    const version = this.#number("PRAGMA user_version");
    const isNew = this.#number("SELECT count(*) FROM sqlite_schema") === 0;

    if (!isNew && this.#number("PRAGMA application_id") !== APPLICATION_ID) {
      throw damaged(this.path, "is another program's database");
    }

    if (version > FORMAT_VERSION) {
      const message =
        `${this.path} has format ${version}, and this Syncpoint reads up to ${FORMAT_VERSION}. ` +
        "Use the newer Syncpoint that wrote it.";
      throw new SyncpointError("STORE_TOO_NEW", message);
    }

    this.#connection.exec("PRAGMA journal_mode = WAL");
    if (version === FORMAT_VERSION) return;

    this.transaction(() => {
      for (const step of migrations.slice(version)) this.#connection.exec(step);
      this.#connection.exec(`PRAGMA application_id = ${APPLICATION_ID}`);
      this.#connection.exec(`PRAGMA user_version = ${FORMAT_VERSION}`);
    });
  }

  #number(sql: string): number {
    return Number(Object.values(this.#connection.prepare(sql).get() ?? {})[0]);
  }
}

export function damaged(path: string, fault: string): SyncpointError {
  const message = `${path} ${fault}. Restore the whole data folder from a backup.`;
  return new SyncpointError("STORE_DAMAGED", message);
}

/** Turns an error met while opening `path` into one that tells an operator what to do. */
export function explain(path: string, cause: unknown): SyncpointError {
  if (cause instanceof SyncpointError) return cause;

  if (BUSY.test(messageOf(cause))) {
    const message = `${path} is in use by another process. Stop it, or choose another --data folder.`;
    return new SyncpointError("STORE_IN_USE", message);
  }

  if (CORRUPT.test(messageOf(cause))) {
    return damaged(path, `is damaged (${messageOf(cause)})`);
  }

  return new SyncpointError("STORE_FAILED", `Cannot use ${path}: ${messageOf(cause)}.`, { cause });
}
