/**
 * A root branch that begins and ends transactions by itself.
 *
 * The `Transaction` object is renewed after each end, so the request's own records (its idempotency
 * result, the removal of its message) still commit with the last of the work.
 *
 * Invariants:
 * - The root is taken out of the branches for a commit or a rollback, and so outlives it.
 * - After a commit that changed anything, the request is never rerun. The same commit records
 *   that through `onPartialCommit`, for whoever would try it again after a failure or a crash.
 * - A transaction that ends under the root (a deadlock, its time limit) frees its locks at once,
 *   and leaves an empty, doomed one in its place. Nothing commits until the root has ended that.
 */
import type { Awaitable } from "../../protocol/awaitable.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Records } from "../../storage/records.ts";
import { Workspace } from "../../storage/workspace.ts";
import type { Branch } from "./branch.ts";
import type { Transaction } from "./transaction.ts";

export interface Beginning {
  timeoutMs?: number;
  /** The root runs this transaction again if it is a deadlock's victim, so it must be told. */
  rerunsItself?: boolean;
}

export class Demarcation {
  readonly root: Branch;
  readonly #transaction: Transaction;
  #phase: "inside" | "committing" | "aborted" | "outside" = "inside";
  #beginning: Beginning = {};
  #timer: unknown;
  #wasVictim = false;
  #isPastRerun = false;

  static of(root: Branch): Demarcation {
    root.transaction.demarcation ??= new Demarcation(root);
    return root.transaction.demarcation;
  }

  private constructor(root: Branch) {
    this.root = root;
    this.#transaction = root.transaction;
    root.records = this.#guardedRecords();

    const stopTimer = (): void => this.#stopTimer();
    root.result.then(stopTimer, stopTimer);
  }

  get isOutside(): boolean {
    return this.#phase === "outside";
  }

  get rerunsItself(): boolean {
    return this.#beginning.rerunsItself ?? false;
  }

  /** Whether the last transaction gave way to another, with nothing committed since `begin`. */
  get shouldRerun(): boolean {
    return this.#wasVictim && !this.#isPastRerun;
  }

  barRerun(): void {
    this.#isPastRerun = true;
  }

  /** Throws if the root has no transaction to work in. Once it has returned, the monitor may. */
  checkInside(): void {
    if (this.#phase === "inside" || this.#phase === "committing") return;
    if (this.root.state !== "active") return;

    throw this.#transaction.doom ?? this.#misuse("has no transaction. Begin one first");
  }

  /** What the root did during its commit would belong to neither transaction. */
  checkNotCommitting(branch: Branch): void {
    if (this.#phase !== "committing" || branch !== this.root) return;
    throw this.#misuse("is committing. Await that first");
  }

  startOutside(): void {
    this.#phase = "outside";
  }

  begin(beginning: Beginning): void {
    if (!this.isOutside) throw this.#misuse("is in a transaction already. End that first");

    this.#isPastRerun = false;
    this.#transaction.trail?.onBegun();
    this.#enter(beginning);
  }

  /** Resolves when the commit is on disk. A chained one begins anew even if it fails. */
  async commit(isChained: boolean): Promise<void> {
    const transaction = this.#transaction;

    this.#checkCanEnd();
    this.root.checkInTime();
    this.#phase = "committing";
    this.#takeRootOut();

    try {
      recordAsPart(transaction, transaction);
      await transaction.commit();
    } catch (error) {
      transaction.rollback(error as Error);
      if (transaction.isVictim) this.root.fail(error as Error);
      throw error;
    } finally {
      if (this.root.state === "active") this.#goOn(isChained);
    }

    await transaction.database.synced();
  }

  rollback(isChained: boolean): void {
    this.#checkCanEnd();
    this.#takeRootOut();
    this.#transaction.rollback(rolledBackBy(this.root));
    this.#goOn(isChained);
  }

  /** Rolls back now. The root finds out at its next step, and must still end the transaction. */
  abort(error: Error, isVictim = false): void {
    const transaction = this.#transaction;
    const { doom, updated, updatedBefore = new Set() } = transaction;

    this.#stopTimer();
    this.#wasVictim ||= isVictim;
    if (isVictim) transaction.updatedBefore = updated.union(updatedBefore);

    if (this.#phase === "committing") {
      transaction.rollback(error);
      return;
    }

    this.#takeRootOut();
    transaction.rollback(error);
    transaction.renew(this.root);
    if (this.isOutside) return;

    transaction.doom = this.#phase === "aborted" ? doom : error;
    this.#phase = "aborted";
  }

  #enter(beginning: Beginning): void {
    const transaction = this.#transaction;
    const { clock, system, transactions } = transaction.monitor;
    const { timeoutMs = system.limits.transactionMs } = beginning;

    // What is being run again, or may be, keeps its age, so that it does not starve.
    if (!this.#wasVictim && transaction.lineage.isPastRerun) {
      transaction.age = transactions.nextAge();
      transaction.updatedBefore = transaction.lineage.updatedBefore;
    }

    this.#phase = "inside";
    this.#beginning = beginning;
    this.#wasVictim = false;
    this.#timer = clock.setTimeout(() => {
      const message = `The transaction of ${this.root.name} took over ${timeoutMs} ms, and was rolled back.`;
      this.abort(new SyncpointError("TRANSACTION_TIMED_OUT", message));
    }, timeoutMs);
  }

  #goOn(isChained: boolean): void {
    const beginning = this.#beginning;

    this.#stopTimer();
    this.#transaction.renew(this.root);
    this.#phase = "outside";
    this.#beginning = {};
    if (isChained) this.#enter(beginning);
  }

  #takeRootOut(): void {
    const { branches } = this.#transaction;
    branches.splice(branches.indexOf(this.root), 1);
  }

  #checkCanEnd(): void {
    if (this.isOutside) throw this.#misuse("has no transaction to end");
  }

  #guardedRecords(): Records {
    const { root } = this;

    return new Workspace(this.#transaction, {
      owner: root.owner,
      trail: root.trail,
      addWait: (wait) => root.addWait(wait),
      removeWait: (wait) => root.removeWait(wait),
      checkActive: () => {
        root.checkActive();
        this.checkInside();
      },
    });
  }

  #stopTimer(): void {
    if (this.#timer !== undefined) this.#transaction.monitor.clock.clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  #misuse(what: string): SyncpointError {
    return new SyncpointError("DCTRNER_PROTO", `${this.root.name} ${what}.`);
  }
}

/** Has the commit of `part`, if it changes anything, count as a part of `request`'s work. */
export function recordAsPart(part: Transaction, request: Transaction): void {
  const record = (): Awaitable<void> =>
    part.hasChanges ? request.onPartialCommit?.(part) : undefined;

  // Branches that no one awaits may yet add steps, and this one must follow them all.
  part.beforeCommit(() => part.beforeCommit(record));
  barRerunsOnCommit(part, request);
}

/** Keeps `request`, and those who called it, from being rerun once `part` has changed anything. */
export function barRerunsOnCommit(part: Transaction, request: Transaction): void {
  part.onCommitted(() => part.hasChanges && barReruns(request));
}

export function barReruns(request: Transaction): void {
  for (let it: Transaction | undefined = request; it; it = it.patron) {
    it.lineage.isPastRerun = true;
    it.demarcation?.barRerun();
  }
}

export function rolledBackBy({ name }: Branch): SyncpointError {
  return new SyncpointError("DCTRNER_ROLLBACK", `${name} rolled the transaction back.`);
}
