import { setImmediate as nextTurn } from "node:timers/promises";
import type { Monitor } from "../node/monitor.ts";

/** Work passes from one part to the next within a turn of the event loop, with none running. */
const QUIET_TURNS = 2;
const EAGER_MS = 5;

/** Tells when a monitor has done all that it can without the clock. */
export class Idleness {
  readonly #patienceMs: number;
  /** Transactions that outlasted the patience. They wait for the clock or for the test. */
  readonly #stuck = new WeakSet<object>();

  constructor(patienceMs: number) {
    this.#patienceMs = patienceMs;
  }

  /** Whether `promise` resolves within the patience. */
  awaits(promise: Promise<unknown>): Promise<boolean> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, this.#patienceMs, false);

      void promise.then(() => {
        clearTimeout(timer);
        resolve(true);
      });
    });
  }

  /** Real time passes here, since a handler may be waiting for a file or a socket. */
  async of({ transactions, database }: Monitor): Promise<void> {
    const firstSeen = new Map<object, number>();

    for (let quiet = 0; quiet < QUIET_TURNS; ) {
      const { version } = database;
      await nextTurn();

      const now = performance.now();
      const ages = [...transactions.running]
        .filter((transaction) => !this.#stuck.has(transaction))
        .map((transaction) => {
          const since = firstSeen.get(transaction) ?? now;

          firstSeen.set(transaction, since);
          if (now - since >= this.#patienceMs) this.#stuck.add(transaction);
          return now - since;
        });

      quiet = ages.length === 0 && database.version === version ? quiet + 1 : 0;

      if (ages.length > 0 && ages.every((age) => age > EAGER_MS)) {
        await new Promise((resolve) => setTimeout(resolve, 1));
      }
    }
  }
}
