/**
 * One run of a global transaction.
 *
 * Invariants:
 * - Nothing is visible to others until `commit` hands the whole write set to the database.
 * - From the last look at the branches to the release of the locks, nothing else runs.
 * - A root that commits or rolls back by itself uses this object again: see `Demarcation`.
 * - Locks go before the sync. Whoever reads this data later waits for the same sync, or a later one.
 */
import { nextTick } from "node:process";
import type { Caller } from "../../protocol/access/caller.ts";
import type { Awaitable } from "../../protocol/awaitable.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { ChangeSet } from "../../storage/changes/change-set.ts";
import type { Database } from "../../storage/database.ts";
import type { Lock, LockOwner } from "../../storage/locks/lock.ts";
import type { LockTable } from "../../storage/locks/lock-table.ts";
import type { Wait } from "../../storage/locks/wait-graph.ts";
import type { Records } from "../../storage/records.ts";
import { type WorkInProgress, Workspace, type WorkspaceUser } from "../../storage/workspace.ts";
import type { Monitor } from "../node/monitor.ts";
import type { Trail } from "../observation/trail.ts";
import { Agenda, type Step } from "./agenda.ts";
import { Branch, type BranchOptions } from "./branch.ts";
import { Demarcation } from "./demarcation.ts";
import type { Lineage } from "./lineage.ts";
import { TwoPhaseCommit } from "./two-phase/two-phase-commit.ts";
import { checkUpdatedBlocks } from "./updated-blocks.ts";

export class Transaction implements LockOwner, WorkInProgress, WorkspaceUser {
  readonly monitor: Monitor;
  readonly lineage: Lineage;
  readonly startedAt: number;
  age: number;
  updatedBefore: ReadonlySet<string> | undefined;
  readonly updated = new Set<string>();
  writes = new ChangeSet();
  readonly held: Lock[] = [];
  readonly waits = new Set<Wait>();
  readonly branches: Branch[] = [];
  /** For the monitor's own records. A handler goes through its branch. */
  readonly records: Records = new Workspace(this, this);
  /** Present once the root has taken charge of beginning and ending. */
  demarcation: Demarcation | undefined;
  /** Why it can only be rolled back, though no branch has failed. */
  doom: Error | undefined;
  /** Runs in each commit that holds only a part of the request's work, to record that fact. */
  onPartialCommit: ((transaction: Transaction) => Awaitable<void>) | undefined;
  /** On whose behalf it runs. Whoever begins it says so, before its first branch. */
  caller: Caller | undefined;
  /** Told of each wait, if the transaction spans nodes. */
  onWait: (() => void) | undefined;
  /** Present from its first branch on, unless statistics are off. */
  trail: Trail | undefined;

  #agenda = new Agenda();
  #id: string | undefined;
  #twoPhase: TwoPhaseCommit | undefined;
  #ending: { error?: Error; isVictim?: boolean } | undefined;

  constructor(monitor: Monitor, lineage: Lineage) {
    this.#id = lineage.id;
    this.monitor = monitor;
    this.lineage = lineage;
    this.age = lineage.age;
    this.startedAt = lineage.startedAt;
    this.updatedBefore = lineage.updatedBefore;
  }

  get id(): string {
    this.#id ??= crypto.randomUUID();
    return this.#id;
  }

  get owner(): LockOwner {
    return this;
  }

  /** The span that work which follows from it names as its parent. */
  get traceparent(): string | undefined {
    return this.trail?.span?.traceparent ?? this.lineage.traceparent ?? this.patron?.traceparent;
  }

  get patron(): Transaction | undefined {
    return this.lineage.patron;
  }

  /** Whether its commit changes anything. The steps before the commit may still add to it. */
  get hasChanges(): boolean {
    return !this.writes.isEmpty || (this.#twoPhase?.hasWritten ?? false);
  }

  get mayHaveChanges(): boolean {
    return this.hasChanges || this.#agenda.hasSteps;
  }

  get database(): Database {
    return this.monitor.database;
  }

  get locks(): LockTable {
    return this.monitor.locks;
  }

  get maxWriteBytes(): number {
    return this.monitor.system.limits.transactionBytes;
  }

  /** Whether it was rolled back to let another go on, and should run again. */
  get isVictim(): boolean {
    return this.#ending?.isVictim ?? false;
  }

  /** The way to commit with a database or another node: `transaction.twoPhase.enlist(participant)`. */
  get twoPhase(): TwoPhaseCommit {
    this.#twoPhase ??= new TwoPhaseCommit(this, {
      check: () => this.#checkPrepared(),
      apply: () => this.#apply(),
    });
    return this.#twoPhase;
  }

  get isRerun(): boolean {
    return this.updatedBefore !== undefined;
  }

  /** Its trail, which begins at `now` unless it has begun. */
  trailAt(now: number): Trail | undefined {
    this.trail ??= this.monitor.observer.begin(now, this);
    return this.trail;
  }

  addBranch(options: BranchOptions): Branch {
    const limit = this.monitor.system.limits.branches;
    this.checkActive();

    if (this.branches.length >= limit) {
      const message = `A transaction may have ${limit} branches. Split the work, or raise limits.branches.`;
      throw new SyncpointError("DCRPCER_TRNCHK_EXTEND", message);
    }

    const branch = new Branch(this, options);
    this.branches.push(branch);
    return branch;
  }

  /**
   * Puts off a write until the commit, so that the locks it needs are held for no time.
   * `bytes` is what the step keeps in memory until then.
   */
  beforeCommit(step: Step, bytes = 0): void {
    this.demarcation?.checkInside();
    this.#agenda.addStep(step, bytes, this.maxWriteBytes);
  }

  /** Runs `effect` once the commit is visible. It is not yet synced, so nothing may leave the node. */
  onCommitted(effect: () => void): void {
    this.#agenda.addEffect(effect);
  }

  onRolledBack(undoing: () => void): void {
    this.#agenda.addUndoing(undoing);
  }

  /** Holds the commit back until a branch that no one awaits has ended. `ended` must not reject. */
  waitFor(ended: Promise<void>): void {
    this.#agenda.addStraggler(ended);
  }

  async commit(): Promise<void> {
    const { stragglers } = this.#agenda;
    if (stragglers) for (const ended of stragglers) await ended;

    // Work that a handler left running gets the chance to show itself, and doom the transaction.
    if (this.branches.length > 0) await new Promise(nextTick);
    this.#checkPrepared();

    checkUpdatedBlocks(this);
    if (this.#agenda.hasSteps) await this.#agenda.runSteps();

    if (this.lineage.isTest) {
      this.#checkPrepared();
      return this.rollback(new SyncpointError("DCTRNER_PROTO", "The test has ended."));
    }

    for (let jam = this.#congestion(); jam; jam = this.#congestion()) await jam;

    this.#checkPrepared();
    if (this.#twoPhase) await this.#twoPhase.conclude();
    else this.#apply();
  }

  /** Ends it at once. Handlers that are still running find that their `ctx` fails with `error`. */
  rollback(error: Error, isVictim = false): void {
    if (this.#ending || this.#twoPhase?.isBound) return;
    this.#ending = { error, isVictim };
    this.#twoPhase?.onRolledBack();
    this.#twoPhase = undefined;

    for (const branch of this.branches) branch.fail(error);
    for (const wait of this.waits) wait.cancel(error);

    this.#release();
    this.#agenda.runUndoings();
  }

  /** Begins afresh after a commit or a rollback that `root` has outlived. */
  renew(root: Branch): void {
    this.writes = new ChangeSet();
    this.doom = undefined;
    this.updated.clear();
    this.branches.splice(0, Infinity, root);
    this.#agenda = new Agenda();
    this.#id = undefined;
    this.#ending = undefined;
    this.trail = undefined;
    this.trailAt(this.monitor.clock.elapsed())?.adopt(root.trail);
  }

  sacrifice(hasRival: boolean): void {
    const message = hasRival
      ? "The transaction was rolled back to end a deadlock."
      : "The transaction waits for itself: its calls need more slots of a group than its concurrency, or an outside call needs one of its locks.";
    const error = new SyncpointError("DCLCKER_DLOCK", message);
    const root = this.demarcation?.root ?? this.branches[0];
    const canRerun = !this.lineage.isPastRerun;
    const isRootTold = this.demarcation?.rerunsItself || !canRerun;

    this.monitor.observer.onDeadlock();
    if (isRootTold && root?.state === "active") Demarcation.of(root).abort(error, hasRival);
    else this.rollback(error, hasRival && canRerun);
  }

  checkActive(): void {
    if (!this.#ending) return;
    throw (
      this.#ending.error ?? new SyncpointError("DCTRNER_PROTO", "The transaction has committed.")
    );
  }

  addWait(wait: Wait): void {
    this.waits.add(wait);
    this.onWait?.();
  }

  removeWait(wait: Wait): void {
    this.waits.delete(wait);
  }

  #apply(): void {
    this.database.commit(this.writes);
    this.#ending = {};
    this.#release();

    this.#agenda.runEffects();
    this.#twoPhase = undefined;
  }

  #congestion(): Promise<void> | undefined {
    return this.writes.isEmpty ? undefined : this.database.congestion();
  }

  #checkPrepared(): void {
    this.checkActive();
    if (this.doom) throw this.doom;

    const unready = this.branches.find(({ state }) => state !== "prepared");
    if (!unready) return;

    const reason = unready.error?.message ?? "It had not finished.";
    const message = `The transaction was rolled back because of ${unready.name}. ${reason}`;
    throw new SyncpointError("DCTRNER_ROLLBACK", message, { cause: unready.error });
  }

  #release(): void {
    const error = this.#ending?.error;

    // A handler that runs on after a rollback may still log the id.
    if (this.demarcation?.isOutside) this.trail?.onEndedOutside(this.#id);
    else this.trail?.onEnded(error ? this.id : this.#id, error, !this.writes.isEmpty);

    this.locks.releaseAll(this);
    for (const branch of this.branches) branch.release();
  }
}
