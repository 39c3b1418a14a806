/**
 * The committed state: the store's tables, under the commits that are not yet folded into them.
 *
 * A commit is visible at once, before it is synced. Whoever lets anything out of the node must
 * first wait for `synced`.
 */
import type { Awaitable } from "../protocol/awaitable.ts";
import type { Clock } from "../protocol/clock.ts";
import { messageOf, SyncpointError } from "../protocol/errors/syncpoint-error.ts";
import type { Change, ChangeSet } from "./changes/change-set.ts";
import { fillPage, overlaySlice, type Slice, sliceOf } from "./changes/overlay-page.ts";
import { RecordCache } from "./changes/record-cache.ts";
import { Checkpointer } from "./journal/checkpointer.ts";
import { Journal } from "./journal/journal.ts";
import type { DatabaseObserver } from "./observer.ts";
import type { Entry, Page, Recovery, Store } from "./store.ts";

export interface DatabaseOptions {
  clock: Clock;
  cacheBytes: number;
  checkpointBytes: number;
  observer?: DatabaseObserver;
  /** Called once, when the store fails. From then on nothing commits. */
  onFailed(error: SyncpointError): void;
  /** Told of each read that fails. Such a read costs only whoever made it. */
  onUnreadable?(space: string, cause: unknown): void;
}

export class Database {
  readonly #store: Store;
  readonly #options: DatabaseOptions;
  readonly #journal: Journal;
  readonly #checkpointer: Checkpointer;
  readonly #cache: RecordCache;
  readonly #watchers = new Set<(changes: ChangeSet) => void>();
  #version = 0;
  #refusal: SyncpointError | undefined;

  /** Recovers `store`. The database owns it from here on, and closes it even if this fails. */
  static async open(store: Store, options: DatabaseOptions): Promise<Database> {
    try {
      return new Database(store, await store.recover(), options);
    } catch (error) {
      await store.close();
      throw error;
    }
  }

  private constructor(store: Store, recovery: Recovery, options: DatabaseOptions) {
    const { observer } = options;
    const onFailed = (error: unknown): Error => this.#fail(error);

    this.#store = store;
    this.#options = options;
    this.#cache = new RecordCache(options.cacheBytes);
    this.#journal = new Journal(store, recovery.folded + recovery.batches.length, {
      seal: (sequence) => {
        const batch = this.#checkpointer.seal(sequence);

        observer?.onSealed(batch.length);
        return batch;
      },
      onAppended: () => observer?.onSynced(),
      onFailed,
    });
    this.#checkpointer = new Checkpointer(recovery, {
      store,
      clock: options.clock,
      thresholdBytes: options.checkpointBytes,
      synced: () => this.#journal.synced(),
      onFolded: (durationMs) => observer?.onFolded(durationMs),
      onFailed,
    });

    store.onLost?.(onFailed);
    observer?.onRecovered(recovery.batches);
  }

  /** Counts commits. While it stays the same, so does every record. */
  get version(): number {
    return this.#version;
  }

  /** Reads one record. One that is about to be rewritten is not worth keeping in the cache. */
  get(space: string, key: string, shouldCache = true): Awaitable<Uint8Array | undefined> {
    const changed = this.#changed(space, key);
    if (changed !== undefined) return changed ?? undefined;

    const cached = this.#cache.get(space, key);
    return cached ?? this.#fetch(space, key, shouldCache);
  }

  /** The start of a page, as it stood at one moment. */
  async slice(space: string, page: Page): Promise<Slice> {
    const { folded } = this.#checkpointer;
    const stored = sliceOf(await this.#read(space, () => this.#store.scan(space, page)), page);
    if (this.#checkpointer.folded !== folded) return this.slice(space, page);

    const { folding, recent } = this.#checkpointer;
    const older = folding ? overlaySlice(stored, folding, space, page) : stored;

    return overlaySlice(older, recent, space, page);
  }

  /** A whole page. It takes no locks, so commits may come between its parts. */
  page(space: string, page: Page): Promise<Entry[]> {
    return fillPage(page, (rest) => this.slice(space, rest));
  }

  /** Gives the changes their place in the journal and makes them visible, all in one step. */
  commit(changes: ChangeSet): void {
    if (this.#refusal) throw this.#refusal;
    if (changes.isEmpty) return;

    this.#version++;
    changes.forEach(this.#apply);
    this.#journal.onCommit();
    if (this.#watchers.size > 0) for (const watcher of this.#watchers) watcher(changes);
  }

  /** Shows `watcher` every commit from now on, until the function returned is called. */
  watch(watcher: (changes: ChangeSet) => void): () => void {
    this.#watchers.add(watcher);
    return () => void this.#watchers.delete(watcher);
  }

  /** The spaces that hold a record committed before the call, in order. */
  async spaces(): Promise<string[]> {
    await this.checkpoint();
    return (await this.#store.spaces()).sort();
  }

  /** Resolves when every commit so far is on disk. Gives nothing if they are already. */
  synced(): Promise<void> | undefined {
    return this.#journal.synced();
  }

  /** What a commit must wait for while the checkpointer is behind. */
  congestion(): Promise<void> | undefined {
    const jam = this.#checkpointer.congestion();

    if (jam) this.#options.observer?.onCongested();
    return jam;
  }

  /** Resolves when every commit so far is in the tables. */
  checkpoint(): Promise<void> {
    return this.#checkpointer.checkpoint();
  }

  /** Completes the tables, unless the store has failed, and closes the store. */
  async close(): Promise<void> {
    const isHealthy = this.#refusal === undefined;
    this.#refusal ??= new SyncpointError("DCRPCER_OLTF_NOT_UP", "The node has stopped.");

    try {
      if (isHealthy) await this.checkpoint();
    } finally {
      await this.#checkpointer.stop();
      await this.#store.close();
    }
  }

  readonly #apply = (space: string, key: string, value: Change): void => {
    this.#checkpointer.recent.set(space, key, value);
    this.#cache.forget(space, key);
  };

  #fetch(space: string, key: string, shouldCache: boolean): Awaitable<Uint8Array | undefined> {
    const { folded } = this.#checkpointer;
    const stored = this.#read(space, () => this.#store.get(space, key));
    if (!(stored instanceof Promise)) return this.#keep(space, key, stored, shouldCache);

    return stored.then((value) => {
      const isStale =
        this.#checkpointer.folded !== folded || this.#changed(space, key) !== undefined;
      return isStale
        ? this.get(space, key, shouldCache)
        : this.#keep(space, key, value, shouldCache);
    });
  }

  #read<T>(space: string, read: () => Awaitable<T>): Awaitable<T> {
    try {
      const result = read();
      return result instanceof Promise
        ? result.catch((cause) => this.#unreadable(space, cause))
        : result;
    } catch (cause) {
      return this.#unreadable(space, cause);
    }
  }

  #unreadable(space: string, cause: unknown): never {
    this.#options.onUnreadable?.(space, cause);

    const message = `The store could not read ${space}. The node's log has the cause.`;
    throw new SyncpointError("STORE_UNREADABLE", message, { cause });
  }

  #changed(space: string, key: string): Change | undefined {
    const recent = this.#checkpointer.recent.get(space, key);
    return recent === undefined ? this.#checkpointer.folding?.get(space, key) : recent;
  }

  #keep(
    space: string,
    key: string,
    value: Uint8Array | undefined,
    shouldCache: boolean,
  ): Uint8Array | undefined {
    if (value && shouldCache) this.#cache.set(space, key, value);
    return value;
  }

  #fail(cause: unknown): Error {
    if (this.#refusal?.code === "STORE_FAILED") return this.#refusal;

    const message =
      `The store failed: ${messageOf(cause)}. The node acknowledges nothing more. ` +
      "Mend the cause and start it again: all that it acknowledged is kept.";

    this.#refusal = new SyncpointError("STORE_FAILED", message, { cause });
    this.#options.onFailed(this.#refusal);
    return this.#refusal;
  }
}
