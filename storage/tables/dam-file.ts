import { systemClock } from "../../protocol/clock.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { checkOptions, type Rules, rules } from "../../protocol/options.ts";
import { Database } from "../database.ts";
import { EVERYTHING } from "../keys/range.ts";
import { SqliteStore } from "../sqlite/sqlite-store.ts";
import type { Store } from "../store.ts";
import { Blocks } from "./blocks.ts";
import { Dam } from "./dam.ts";
import { commitNow } from "./upkeep/bulk.ts";
import { isInCatalog, reconcile } from "./upkeep/catalog.ts";

export interface DamFileOptions {
  /** The data folder, `./data` by default. No node may be running on it. */
  data?: string;
  /** Takes the place of the data folder. */
  store?: Store;
  /** Makes the file, and refuses if it has data already. Without this it must exist. */
  create?: boolean;
}

const fileRules: Rules<DamFileOptions> = {
  data: rules.string,
  store: rules.object,
  create: rules.boolean,
};

const CHECKPOINT_BYTES = 16 << 20;

/** A DAM file that is open outside a node. Each write is atomic, and on disk once it resolves. */
export class DamFile {
  readonly #file: Dam<unknown>;
  readonly #format: Blocks;
  #database: Database | undefined;
  #position = 0;

  constructor(file: Dam<unknown>, database: Database) {
    this.#file = file;
    this.#format = new Blocks(file.name, file.blockSize, file.blocks);
    this.#database = database;
  }

  /** The block that `read` and `write` come to next. */
  get position(): number {
    return this.#position;
  }

  seek(block: number): void {
    this.#format.keyOf(block);
    this.#position = block;
  }

  /** Gives the next `count` blocks, or as many as are left: none at the end. */
  async read(count = 1): Promise<Uint8Array[]> {
    const first = this.#position;
    const left = this.#file.blocks - first;
    if (left === 0) return [];

    const keys = this.#format.keysOf(first, Math.min(count, left));
    this.#position += keys.length;

    return this.#fetch(keys);
  }

  /** Replaces the next blocks, or fails with `DCDAMER_EOF` if they do not all fit. */
  async write(blocks: readonly Uint8Array[]): Promise<void> {
    const left = this.#file.blocks - this.#position;

    if (Array.isArray(blocks) && blocks.length > left) {
      const message = `The file "${this.#file.name}" has room for ${left} more blocks, not ${blocks.length}.`;
      throw new SyncpointError("DCDAMER_EOF", message);
    }

    const stored = this.#store(this.#position, blocks);
    this.#position += blocks.length;

    await stored;
  }

  /** Gives `count` blocks from `first` on, and leaves the position alone. */
  async readAt(first: number, count = 1): Promise<Uint8Array[]> {
    return this.#fetch(this.#format.keysOf(first, count));
  }

  /** Replaces the blocks from `first` on, and leaves the position alone. */
  async writeAt(first: number, blocks: readonly Uint8Array[]): Promise<void> {
    await this.#store(first, blocks);
  }

  /** Completes the tables, and frees the data folder. */
  async close(): Promise<void> {
    const database = this.#database;
    this.#database = undefined;

    await database?.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #fetch(keys: string[]): Promise<Uint8Array[]> {
    const database = this.#opened();
    const { space } = this.#file;

    return Promise.all(
      keys.map(async (key) => this.#format.unpack(await database.get(space, key))),
    );
  }

  /** Throws at once if the blocks are refused. */
  #store(first: number, blocks: readonly Uint8Array[]): Promise<void> {
    const database = this.#opened();

    commitNow(database, this.#file.space, this.#format.packAll(first, blocks));
    return Promise.all([database.synced(), database.congestion()]).then(() => undefined);
  }

  #opened(): Database {
    if (this.#database) return this.#database;
    throw new SyncpointError("DCDAMER_BADF", `The file "${this.#file.name}" is closed.`);
  }
}

/**
 * Opens a DAM file while no node runs, to load, mend or copy it.
 *
 * @example
 * await using file = await openDamFile(ledger, { data: "./data", create: true });
 * await file.write([header, firstEntry]);
 */
export async function openDamFile(
  file: Dam<unknown>,
  options: DamFileOptions = {},
): Promise<DamFile> {
  if (!(file instanceof Dam)) {
    throw new SyncpointError("INVALID_DEFINITION", "openDamFile needs what dam() returns.");
  }
  checkOptions("openDamFile", options, fileRules, "DCDAMER_PARAM_FLAGS");

  const database = await Database.open(options.store ?? new SqliteStore(options.data ?? "./data"), {
    clock: systemClock,
    cacheBytes: 0,
    checkpointBytes: CHECKPOINT_BYTES,
    // The write that meets the failure reports it, and so does every later one.
    onFailed: () => undefined,
  });

  try {
    await (options.create ? checkEmpty(database, file) : checkExists(database, file));
    await reconcile(database, file);
    return new DamFile(file, database);
  } catch (error) {
    await database.close();
    throw error;
  }
}

async function checkEmpty(database: Database, { space, name }: Dam<unknown>): Promise<void> {
  const stored = await database.page(space, { range: EVERYTHING, reverse: false, limit: 1 });
  if (stored.length === 0) return;

  const message = `The file "${name}" has data already. Open it without "create".`;
  throw new SyncpointError("DCDAMER_EXIST", message);
}

async function checkExists(database: Database, file: Dam<unknown>): Promise<void> {
  if (await isInCatalog(database, file)) return;

  const message = `There is no file "${file.name}" in this store. Check the folder, or set "create".`;
  throw new SyncpointError("DCDAMER_NOEXIST", message);
}
