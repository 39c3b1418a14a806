import type { Awaitable } from "../../protocol/awaitable.ts";
import { collectGarbage } from "../../protocol/runtime/collect-garbage.ts";
import type { Monitor } from "../node/monitor.ts";
import type { Lineage } from "./lineage.ts";
import { Transaction } from "./transaction.ts";

const AGE_STEP = 2 ** -8;

/** An outside call counts as just older than its caller, whose rollback alone ends a deadlock of both. */
const SENIORITY = 2 ** -14;

/** That many leave some ten megabytes of garbage. */
const RUNS_PER_COLLECTION = 1024;

export type RunOptions = Pick<
  Lineage,
  "isPastRerun" | "patron" | "isTest" | "calledBy" | "peer" | "traceparent"
>;

/** Begins, commits and reruns the node's transactions. */
export class Coordinator {
  readonly #monitor: Monitor;
  readonly #running = new Set<Transaction>();
  #lastAge = 0;
  #runs = 0;

  constructor(monitor: Monitor) {
    this.#monitor = monitor;
  }

  get running(): ReadonlySet<Transaction> {
    return this.#running;
  }

  /** Ages follow the clock's `elapsed`, so that a transaction from another node can be given one. */
  nextAge(now: number = this.#monitor.clock.elapsed()): number {
    this.#lastAge = Math.max(this.#lastAge + AGE_STEP, now);
    return this.#lastAge;
  }

  /**
   * Runs `work` in a transaction and commits it, as often as it falls victim to a deadlock.
   * On return the commit is visible, but not yet synced.
   */
  async run<T>(work: (transaction: Transaction) => Awaitable<T>, options?: RunOptions): Promise<T> {
    const startedAt = this.#monitor.clock.elapsed();
    const age = options?.patron ? options.patron.age - SENIORITY : this.nextAge(startedAt);
    const lineage: Lineage = { age, startedAt, ...options };

    // Between turns, when the fewest objects are alive.
    if (++this.#runs % RUNS_PER_COLLECTION === 0) setImmediate(collectGarbage);

    for (;;) {
      const transaction = new Transaction(this.#monitor, lineage);
      this.#running.add(transaction);

      try {
        const result = await work(transaction);
        await transaction.commit();
        return result;
      } catch (error) {
        transaction.rollback(error as Error);
        if (!transaction.isVictim) throw error;

        lineage.updatedBefore = transaction.updated.union(lineage.updatedBefore ?? new Set());
      } finally {
        this.#running.delete(transaction);
      }
    }
  }

  rollbackAll(error: Error): void {
    for (const transaction of this.#running) {
      transaction.demarcation?.root.fail(error);
      transaction.rollback(error);
    }
  }
}
