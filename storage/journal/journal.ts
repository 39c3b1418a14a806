/**
 * Group commit.
 *
 * Invariants:
 * - Commits reach the store in order, and one commit never spans two batches.
 * - `synced` resolves only when all that was committed before the call is on disk.
 * - With a store that can be taken over, `synced` also needs the store's word, given after the
 *   call, that this process owns it. So a deposed owner answers nothing from its cache.
 * - After a failed append nothing more is appended or reported as synced. The batch may or may
 *   not have reached the disk, and only recovery can tell.
 */
import type { Store } from "../store.ts";

export interface JournalListener {
  /** Gives the batch of all that was committed since the last one. */
  seal(sequence: number): Uint8Array;
  /** The batch that was last sealed is on disk. */
  onAppended?(): void;
  /** Gives the error that every waiter is to get. */
  onFailed(error: unknown): Error;
}

export class Journal {
  readonly #store: Store;
  readonly #listener: JournalListener;
  #sequence: number;
  #hasChanges = false;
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

  /** Has the next batch appended, at the end of this turn of the event loop. */
  onCommit(): void {
    this.#hasChanges = true;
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
    const hasChanges = this.#hasChanges;

    this.#open = undefined;
    this.#hasChanges = false;
    this.#appending = fate.promise;

    try {
      if (hasChanges)
        await this.#store.append(++this.#sequence, this.#listener.seal(this.#sequence));
      else await this.#store.confirm?.();
    } catch (error) {
      this.#fail(fate, error);
      return;
    }

    this.#appending = undefined;
    if (hasChanges) this.#listener.onAppended?.();
    if (this.#open) setImmediate(() => this.#flush());
    fate.resolve();
  }

  #fail(fate: PromiseWithResolvers<void>, cause: unknown): void {
    this.#hasFailed = true;
    const error = this.#listener.onFailed(cause);

    fate.reject(error);
    this.#open?.reject(error);
  }
}
