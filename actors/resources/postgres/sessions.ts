import type { Pool } from "pg";
import { breakDeadlocks, type Wait } from "../../../storage/locks/wait-graph.ts";
import type { Branch } from "../../transactions/branch.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import { Session } from "./session.ts";

/**
 * Shares a database's connections out among transactions. A wait for one is in the wait graph:
 * those who have the connections may be waiting for the locks of one who has none.
 */
export class Sessions {
  readonly pool: Pool;
  readonly control: Pool;
  readonly #size: number;
  readonly #byId = new Map<string, Session>();
  readonly #seated = new Set<Session>();
  readonly #queue = new Map<Session, () => void>();

  constructor(pool: Pool, control: Pool, size: number) {
    this.pool = pool;
    this.control = control;
    this.#size = size;
  }

  find(id: string): Session | undefined {
    return this.#byId.get(id);
  }

  of(transaction: Transaction): Session {
    const session = this.#byId.get(transaction.id) ?? new Session(this, transaction);

    this.#byId.set(session.id, session);
    return session;
  }

  /** The transactions whose sessions have these process ids. */
  transactionsOf(pids: readonly number[]): Transaction[] {
    return [...this.#seated]
      .filter(({ pid }) => pid && pids.includes(pid))
      .map(({ transaction }) => transaction);
  }

  /** Resolves when the session may take a connection. */
  seat(session: Session, branch: Branch): Promise<void> | undefined {
    if (this.#seated.size < this.#size) return void this.#seated.add(session);

    const { promise, resolve, reject } = Promise.withResolvers<void>();
    const wait: Wait = {
      owner: session.transaction,
      needs: "any",
      blockers: () =>
        [...this.#seated].flatMap(({ id, transaction }) =>
          this.#byId.has(id) ? transaction : NO_WAITS,
        ),
      cancel: (error) => {
        this.#queue.delete(session);
        branch.removeWait(wait);
        reject(error);
      },
    };

    this.#queue.set(session, () => {
      branch.removeWait(wait);
      resolve();
    });
    branch.addWait(wait);
    breakDeadlocks(wait);

    return promise;
  }

  /** The session takes no more statements. */
  forget(session: Session): void {
    this.#byId.delete(session.id);
  }

  /** Gives the session's connection to the oldest transaction that waits. */
  unseat(session: Session): void {
    if (!this.#seated.delete(session) || this.#queue.size === 0) return;

    const [next, grant] = [...this.#queue].reduce((one, other) =>
      other[0].transaction.age < one[0].transaction.age ? other : one,
    );

    this.#queue.delete(next);
    this.#seated.add(next);
    grant();
  }

  async close(): Promise<void> {
    await Promise.all([...this.#byId.values()].map((session) => session.abort()));
    await this.pool.end();
  }
}

/** Stands for a session that is already giving its connection back. */
const NO_WAITS = { waits: new Set<Wait>() };
