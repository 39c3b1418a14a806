import type { PoolClient, QueryResult } from "pg";
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { breakDeadlocks, type Wait } from "../../../storage/locks/wait-graph.ts";
import { runStatement, type Statement } from "../../../storage/postgres/driver.ts";
import type { Branch } from "../../transactions/branch.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import type { Sessions } from "./sessions.ts";

/** PostgreSQL is asked this often whom a statement that has not answered is waiting for. */
const BLOCKED_MS = 50;

/** One transaction's SQL transaction, on one connection. Its steps run one after another. */
export class Session {
  readonly id: string;
  readonly transaction: Transaction;
  readonly #sessions: Sessions;
  #client: PoolClient | undefined;
  #pid: number | undefined;
  #state: "open" | "running" | "aborted" = "open";
  #hasTriedToEnd = false;
  #steps: Promise<unknown> | undefined;

  constructor(sessions: Sessions, transaction: Transaction) {
    this.id = transaction.id;
    this.transaction = transaction;
    this.#sessions = sessions;
  }

  get pid(): number | undefined {
    return this.#pid;
  }

  /** Whether it has tried to prepare or commit. */
  get isEnding(): boolean {
    return this.#hasTriedToEnd;
  }

  run(branch: Branch, statement: Statement): Promise<{ rows: unknown[] }> {
    this.#steps ??= this.#begin(branch);

    return this.#inTurn(async (client) => {
      branch.checkActive();

      const stopWatching = this.#watchBlockers(branch);
      this.#state = "running";

      try {
        return await runStatement(client, statement);
      } finally {
        stopWatching();
        if (this.#state === "running") this.#state = "open";
      }
    });
  }

  /** It throws if a statement has failed, and no savepoint has undone that. */
  hasWritten(): Promise<boolean> {
    return this.#inTurn(async (client) => {
      const { rows } = await this.#ask(client, "SELECT pg_current_xact_id_if_assigned() AS id");
      return rows[0].id !== null;
    });
  }

  /** Ends the SQL transaction with `statement`, and gives the connection back. */
  end(statement: string): Promise<void> {
    return this.#inTurn(async (client) => {
      this.#hasTriedToEnd = true;

      await this.#ask(client, statement);
      this.#sessions.forget(this);
      this.#release(false);
    });
  }

  async abort(): Promise<void> {
    const isRunning = this.#state === "running";

    this.#state = "aborted";
    this.#sessions.forget(this);

    // Not a cancel, which could come late and hit the connection's next user.
    if (isRunning) {
      await this.#sessions.control
        .query("SELECT pg_terminate_backend($1)", [this.#pid])
        .catch(() => {});
      this.#release(true);
      return;
    }

    try {
      await this.#steps;
      if (this.#client) await this.#ask(this.#client, "ROLLBACK");
      this.#release(false);
    } catch {
      this.#release(true);
    }
  }

  async #begin(branch: Branch): Promise<void> {
    await this.#sessions.seat(this, branch);

    this.#client = await this.#sessions.pool.connect();
    this.#pid = (this.#client as PoolClient & { processID: number }).processID;
    await this.#ask(this.#client, "BEGIN ISOLATION LEVEL SERIALIZABLE");
  }

  /** No handler's time limit ends a statement of the monitor's own, so it has one by itself. */
  async #ask(client: PoolClient, sql: string): Promise<QueryResult> {
    const { clock, system } = this.transaction.monitor;
    const timer = clock.setTimeout(() => this.#release(true), system.limits.lockWaitMs);

    try {
      return await client.query(sql);
    } finally {
      clock.clearTimeout(timer);
    }
  }

  /** If the session failed to begin, every step fails: none may run outside a transaction. */
  #inTurn<T>(step: (client: PoolClient) => Promise<T>): Promise<T> {
    const before = Promise.resolve(this.#steps);

    const result = before.then(() => {
      if (this.#client && this.#state !== "aborted") return step(this.#client);
      throw new SyncpointError("DCTRNER_ROLLBACK", "The transaction was rolled back.");
    });

    this.#steps = result.then(
      () => before,
      () => before,
    );
    this.#steps.catch(() => {});
    return result;
  }

  /** A cycle may pass through a row's lock and one of ours, and then neither side sees it alone. */
  #watchBlockers(branch: Branch): () => void {
    const { clock } = this.transaction.monitor;
    let pids: number[] = [];
    let isOver = false;

    const stop = (): void => {
      isOver = true;
      clock.clearTimeout(timer);
      branch.removeWait(wait);
    };

    const wait: Wait = {
      owner: this.transaction,
      needs: "all",
      blockers: () => this.#sessions.transactionsOf(pids),
      cancel: stop,
    };

    const look = async (): Promise<void> => {
      const answer = await this.#sessions.control
        .query("SELECT pg_blocking_pids($1) AS pids", [this.#pid])
        .catch(() => undefined);
      if (isOver || branch.state !== "active") return;

      pids = answer?.rows[0].pids ?? [];
      timer = clock.setTimeout(look, BLOCKED_MS);
      branch.addWait(wait);
      breakDeadlocks(wait);
    };

    let timer = clock.setTimeout(look, BLOCKED_MS);
    return stop;
  }

  #release(isBroken: boolean): void {
    this.#client?.release(isBroken);
    this.#client = undefined;
    this.#pid = undefined;
    this.#sessions.unseat(this);
  }
}
