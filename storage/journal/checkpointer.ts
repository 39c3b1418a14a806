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
import { type Change, ChangeSet } from "../changes/change-set.ts";
import type { Recovery, Store } from "../store.ts";
import { mergeBatches } from "./batch.ts";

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
  #recent: ChangeSet;
  #folding: ChangeSet | undefined;
  #batches: Uint8Array[];
  #batchBytes = 0;
  #sealed: number;
  #folded: number;
  #hasUnsealed = false;
  #isWanted = false;
  #running: Promise<void> | undefined;
  #timer: unknown;

  constructor({ folded, batches }: Recovery, options: CheckpointerOptions) {
    this.#options = options;
    this.#recent = mergeBatches(batches);
    this.#batches = batches;
    this.#folded = folded;
    this.#sealed = folded + batches.length;

    for (const batch of batches) this.#batchBytes += batch.length;
    this.#plan();
  }

  /** The newest commits. */
  get recent(): ChangeSet {
    return this.#recent;
  }

  /** The older changes that a running fold is writing. */
  get folding(): ChangeSet | undefined {
    return this.#folding;
  }

  /** The last batch in the tables. A read of the tables that spans a change of it is repeated. */
  get folded(): number {
    return this.#folded;
  }

  /** Takes a committed change, which the journal's open batch holds too. */
  add(space: string, key: string, value: Change): void {
    this.#recent.set(space, key, value);
    this.#hasUnsealed = true;
  }

  /** Takes the batch that holds every change added since the last one. */
  seal(sequence: number, batch: Uint8Array): void {
    this.#sealed = sequence;
    this.#hasUnsealed = false;
    this.#batches.push(batch);
    this.#batchBytes += batch.length;
    this.#plan();
  }

  /** What a commit must wait for when folding has fallen behind. */
  congestion(): Promise<void> | undefined {
    if (this.#size < 2 * this.#options.thresholdBytes) return undefined;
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

  get #size(): number {
    return Math.max(this.#batchBytes, this.#recent.bytes);
  }

  #want(): void {
    this.#isWanted = true;
    this.#plan();
  }

  #plan(): void {
    if (this.#running || this.#hasUnsealed || this.#batches.length === 0) return;

    if (!this.#isWanted && this.#size < this.#options.thresholdBytes) {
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
    const batches = this.#batches;
    const through = this.#sealed;

    this.#batches = [];
    this.#batchBytes = 0;
    this.#folding = this.#recent;
    this.#recent = new ChangeSet();

    try {
      await synced();
      await store.fold(batches, through);
    } catch (error) {
      throw onFailed(error);
    }

    this.#folding = undefined;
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
