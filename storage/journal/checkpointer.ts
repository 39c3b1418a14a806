/**
 * Holds the commits that are not yet in the tables, and has the store fold them in.
 *
 * Invariants:
 * - A change stays in `recent` or `folding` until the tables hold it. A crash before then leaves
 *   it in the journal, and folding it twice does no harm.
 * - A fold starts only between batches, so `folding` holds exactly what its batches hold.
 * - A batch is folded only after it is synced, so the tables never run ahead of the journal.
 * - While a fold runs, commits stop at twice the threshold. That bounds memory and recovery time.
 */
import type { Clock } from "../../protocol/clock.ts";
import { ChangeLog } from "../changes/change-log.ts";
import type { Recovery, Store } from "../store.ts";

/** A quiet node folds what it has this long after a commit. */
const QUIET_MS = 30_000;

export interface CheckpointerOptions {
  store: Store;
  clock: Clock;
  thresholdBytes: number;
  synced(): Promise<void> | undefined;
  onFolded?(durationMs: number): void;
  onFailed(error: unknown): Error;
}

export class Checkpointer {
  readonly #options: CheckpointerOptions;
  #recent = new ChangeLog();
  /** The log that a running fold is writing. Between folds it is empty. */
  #older = new ChangeLog();
  #sealed: number;
  #folded: number;
  #isWanted = false;
  #running: Promise<void> | undefined;
  #timer: unknown;

  constructor({ folded, batches }: Recovery, options: CheckpointerOptions) {
    this.#options = options;
    this.#folded = folded;
    this.#sealed = folded + batches.length;

    for (const batch of batches) this.#recent.replay(batch);
    this.#plan();
  }

  /** Where commits go. Its unsealed end is the journal's next batch. */
  get recent(): ChangeLog {
    return this.#recent;
  }

  /** The older changes that a running fold is writing. */
  get folding(): ChangeLog | undefined {
    return this.#older.bytes > 0 ? this.#older : undefined;
  }

  /** The last batch in the tables. A read of the tables that spans a change of it is repeated. */
  get folded(): number {
    return this.#folded;
  }

  /** Gives the batch of every change since the last one. */
  seal(sequence: number): Uint8Array {
    const batch = this.#recent.seal();

    this.#sealed = sequence;
    this.#plan();
    return batch;
  }

  /** What a commit must wait for when folding has fallen behind. */
  congestion(): Promise<void> | undefined {
    if (this.#recent.bytes < 2 * this.#options.thresholdBytes) return undefined;
    return this.#running ?? this.#options.synced();
  }

  /** Resolves when all that was committed before the call is in the tables. */
  async checkpoint(): Promise<void> {
    await this.#options.synced();

    for (const target = this.#sealed; this.#folded < target; ) {
      this.#want();
      await (this.#running ?? this.#options.synced());
    }
  }

  /** Waits out a running fold, and starts no other by timer. */
  async stop(): Promise<void> {
    await this.#running?.catch(() => {});
    this.#cancelTimer();
  }

  #want(): void {
    this.#isWanted = true;
    this.#plan();
  }

  #plan(): void {
    if (this.#running || this.#recent.hasUnsealed || this.#recent.bytes === 0) return;

    if (!this.#isWanted && this.#recent.bytes < this.#options.thresholdBytes) {
      this.#timer ??= this.#options.clock.setTimeout(() => this.#want(), QUIET_MS);
      return;
    }

    this.#cancelTimer();
    this.#isWanted = false;
    this.#running = this.#fold();
    this.#running.catch(() => {}); // `onFailed` has reported it.
  }

  async #fold(): Promise<void> {
    const { store, clock, synced, onFolded, onFailed } = this.#options;
    const startedAt = clock.elapsed();
    const { batches } = this.#recent;
    const through = this.#sealed;

    [this.#recent, this.#older] = [this.#older, this.#recent];

    try {
      await synced();
      await store.fold(batches, through);
    } catch (error) {
      throw onFailed(error);
    }

    this.#older.clear();
    this.#running = undefined;
    this.#folded = through;
    onFolded?.(clock.elapsed() - startedAt);
    this.#plan();
  }

  #cancelTimer(): void {
    if (this.#timer !== undefined) this.#options.clock.clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}
