import type { Awaitable } from "../../protocol/awaitable.ts";
import type { Monitor } from "../node/monitor.ts";
import { type Lineage, Transaction } from "./transaction.ts";

/** Begins, commits and reruns the node's transactions. */
export class Coordinator {
  readonly #monitor: Monitor;
  readonly #running = new Set<Transaction>();
  #ages = 0;

  constructor(monitor: Monitor) {
    this.#monitor = monitor;
  }

  get running(): ReadonlySet<Transaction> {
    return this.#running;
  }

  /**
   * Runs `work` in a transaction and commits it, as often as it falls victim to a deadlock.
   * On return the commit is visible, but not yet synced.
   */
  async run<T>(work: (transaction: Transaction) => Awaitable<T>): Promise<T> {
    const lineage: Lineage = { age: ++this.#ages, startedAt: this.#monitor.clock.elapsed() };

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
    for (const transaction of this.#running) transaction.rollback(error);
  }
}
