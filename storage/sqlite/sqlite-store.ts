/**
 * The default store: `journal.db` and `tables.db` in one folder.
 *
 * A new folder gets its journal, then its tables, and then a mark in the journal that the tables
 * exist. A crash between those steps is finished at the next start. Any other state in which a
 * file is missing or has another folder's id is refused: it is never taken for a fresh start.
 */
import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import type { Entry, Page, Recovery, Store } from "../store.ts";
import { FoldWorker } from "./fold-worker.ts";
import { JournalFile } from "./journal-file.ts";
import { damaged, explain } from "./sqlite-file.ts";
import { TablesFile } from "./tables-file.ts";

export const JOURNAL_FILE = "journal.db";
export const TABLES_FILE = "tables.db";

export class SqliteStore implements Store {
  readonly #shouldSync: boolean;
  readonly #journal: JournalFile;
  readonly #tables: TablesFile;
  #worker: FoldWorker | undefined;

  constructor(folder: string, { sync = true }: { sync?: boolean } = {}) {
    this.#shouldSync = sync;
    this.#journal = openJournal(folder, sync);

    try {
      this.#tables = openTables(join(folder, TABLES_FILE), this.#journal, sync);
    } catch (error) {
      this.#journal.close();
      throw explain(this.#journal.path, error);
    }
  }

  recover(): Recovery {
    try {
      const folded = this.#tables.readFolder()?.folded ?? 0;
      return { folded, batches: this.#journal.readAfter(folded) };
    } catch (error) {
      throw explain(this.#journal.path, error);
    }
  }

  append(sequence: number, batch: Uint8Array): void {
    this.#journal.append(sequence, batch);
  }

  async fold(batches: Uint8Array[], through: number): Promise<void> {
    this.#worker ??= new FoldWorker(this.#tables.path, this.#shouldSync);

    await this.#worker.fold(batches, through);
    this.#tables.endReading();
    this.#journal.trim(through);

    await this.#worker.writeBack();
  }

  get(space: string, key: string): Uint8Array | undefined {
    return this.#tables.get(space, key);
  }

  scan(space: string, page: Page): Entry[] {
    return this.#tables.scan(space, page);
  }

  spaces(): string[] {
    return this.#tables.spaces();
  }

  async close(): Promise<void> {
    await this.#worker?.close();
    this.#tables.close();
    this.#journal.close();
  }
}

function openJournal(folder: string, shouldSync: boolean): JournalFile {
  const path = join(folder, JOURNAL_FILE);

  if (existsSync(join(folder, TABLES_FILE)) && !existsSync(path)) throw damaged(path, "is missing");

  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    return new JournalFile(path, shouldSync);
  } catch (error) {
    throw explain(path, error);
  }
}

function openTables(path: string, journal: JournalFile, shouldSync: boolean): TablesFile {
  const known = journal.readFolder();
  const isPaired = known !== undefined && known.folded !== null;

  if (isPaired && !existsSync(path)) throw damaged(path, "is missing");
  if (!known && existsSync(path)) throw damaged(journal.path, "is empty, but has tables beside it");

  const id = known?.id ?? crypto.randomUUID();
  if (!known) journal.writeFolder({ id, folded: null });

  const tables = new TablesFile(path, shouldSync);

  try {
    if (!isPaired && !tables.readFolder()) tables.writeFolder({ id, folded: 0 });
    if (tables.readFolder()?.id !== id) throw damaged(path, `does not belong to ${journal.path}`);
    if (!isPaired) journal.writeFolder({ id, folded: 0 });

    return tables;
  } catch (error) {
    tables.close();
    throw explain(path, error);
  }
}
