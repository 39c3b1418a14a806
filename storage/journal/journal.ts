/**
 * Group commit.
 *
 * Invariants:
 * - Changes reach the store in the order they were added, and one commit never spans two batches.
 * - `synced` resolves only when all that was added before the call is on disk.
 * - With a store that can be taken over, `synced` also needs the store's word, given after the
 *   call, that this process owns it. So a deposed owner answers nothing from its cache.
 * - After a failed append nothing more is appended or reported as synced. The batch may or may
 *   not have reached the disk, and only recovery can tell.
 */
import type { Awaitable } from "../../protocol/awaitable.ts";
import type { Change } from "../changes/change-set.ts";
import type { Store } from "../store.ts";
import { type BatchItems, encodeBatch } from "./batch.ts";

export interface JournalListener {
  /** A batch is closed: it holds all that was added so far, and is about to be appended. */
  onSealed(sequence: number, batch: Uint8Array): void;
  /** The batch that was last sealed is on disk. */
  onAppended?(): void;
  /** Gives the error that every waiter is to get. */
  onFailed(error: unknown): Error;
}

export class Journal {
  readonly #store: Store;
  readonly #listener: JournalListener;
  #sequence: number;
  #items: BatchItems = [];
  /** The fate of the batch that is taking changes. */
  #open: PromiseWithResolvers<void> | undefined;
  /** The fate of the batch that is being appended. A failed one stays here for good. */
  #appending: Promise<void> | undefined;
  #hasFailed = false;

  constructor(store: Store, lastSequence: number, listener: JournalListener) {
    this.#store = store;
    this.#sequence = lastSequence;
    this.#listener = listener;
  }

  add(space: string, key: string, value: Change): void {
    this.#items.push(space, key, value);
    this.#openBatch();
  }

  /** Gives nothing if all is on disk already. */
  synced(): Promise<void> | undefined {
    if (this.#store.confirm) this.#openBatch();
    return this.#open?.promise ?? this.#appending;
  }

  #openBatch(): void {
    if (this.#open || this.#hasFailed) return;

    this.#open = Promise.withResolvers();
    this.#open.promise.catch(() => {}); // A failure goes to the listener even if no one waits.
    if (!this.#appending) setImmediate(() => this.#flush());
  }

  async #flush(): Promise<void> {
    const fate = this.#open as PromiseWithResolvers<void>;
    const items = this.#items;

    this.#open = undefined;
    this.#items = [];
    this.#appending = fate.promise;

    try {
      await (items.length > 0 ? this.#append(encodeBatch(items)) : this.#store.confirm?.());
    } catch (error) {
      this.#fail(fate, error);
      return;
    }

    this.#appending = undefined;
    if (items.length > 0) this.#listener.onAppended?.();
    if (this.#open) setImmediate(() => this.#flush());
    fate.resolve();
  }

  #append(batch: Uint8Array): Awaitable<void> {
    this.#listener.onSealed(++this.#sequence, batch);
    return this.#store.append(this.#sequence, batch);
  }

  #fail(fate: PromiseWithResolvers<void>, cause: unknown): void {
    this.#hasFailed = true;
    const error = this.#listener.onFailed(cause);

    fate.reject(error);
    this.#open?.reject(error);
  }
}
