import { type Actor, createActor, type StateValueFrom } from "xstate";
import { isFailure } from "../../protocol/errors/problem.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { LockOwner } from "../../storage/locks/lock.ts";
import type { Party, Wait } from "../../storage/locks/wait-graph.ts";
import type { Records } from "../../storage/records.ts";
import { Workspace, type WorkspaceUser } from "../../storage/workspace.ts";
import type { BranchTrail } from "../observation/branch-trail.ts";
import { branchEvents, branchMachine } from "./branch-machine.ts";
import { rememberTransitions } from "./remember-transitions.ts";
import type { Transaction } from "./transaction.ts";

export type BranchState = StateValueFrom<typeof branchMachine> | "released";

const branchLogic = rememberTransitions(branchMachine);

const MAX_SPARE_ACTORS = 1024;
const spareActors: Actor<typeof branchLogic>[] = [];

export interface BranchOptions {
  /** What runs in it, as `group/service`. */
  name: string;
  parent: Branch | undefined;
  /** Covers the wait for a slot. A root's limit covers its reruns too. It may be `Infinity`. */
  timeoutMs: number;
}

/** Runs one handler under the branch machine and a time limit. */
export class Branch implements Party, WorkspaceUser {
  readonly transaction: Transaction;
  readonly name: string;
  readonly parent: Branch | undefined;
  readonly trail: BranchTrail | undefined;
  records: Records;
  /** Its own waits and its descendants': it cannot finish before they are over. */
  readonly waits = new Set<Wait>();
  /** Called once, when it stops being queued or active. */
  onSettled: (() => void) | undefined;
  /** The number of the group's instance that runs it, and whether its caller keeps that afterwards. */
  instance: number | undefined;
  isChained = false;

  readonly #outcome = Promise.withResolvers<Uint8Array>();
  readonly #timeoutMs: number;
  readonly #deadline: number;
  readonly #timer: unknown;
  #actor: Actor<typeof branchLogic> | undefined;
  #controller: AbortController | undefined;
  #error: Error | undefined;

  constructor(transaction: Transaction, { name, parent, timeoutMs }: BranchOptions) {
    const { clock } = transaction.monitor;
    const now = clock.elapsed();

    this.transaction = transaction;
    this.name = name;
    this.parent = parent;
    this.trail = transaction.trailAt(now)?.addBranch(name, parent?.trail, now);
    this.records = new Workspace(transaction, this);
    this.#actor = spareActors.pop() ?? createActor(branchLogic).start();
    this.#timeoutMs = timeoutMs;
    this.#deadline = (parent ? now : transaction.startedAt) + timeoutMs;
    if (timeoutMs === Infinity) return;

    this.#timer = clock.setTimeout(
      () => this.fail(this.#timedOut()),
      Math.max(this.#deadline - now, 0),
    );
  }

  get state(): BranchState {
    return this.#actor?.getSnapshot().value ?? "released";
  }

  /** The handler's encoded result. It rejects as soon as the branch fails, even if the handler runs on. */
  get result(): Promise<Uint8Array> {
    return this.#outcome.promise;
  }

  /** Why it was rolled back. */
  get error(): Error | undefined {
    return this.#error;
  }

  get owner(): LockOwner {
    return this.transaction;
  }

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#error) this.#controller.abort(this.#error);

    return this.#controller.signal;
  }

  start(work: () => Promise<Uint8Array>): void {
    this.#actor?.send(branchEvents.start);
    this.trail?.onStarted();

    // On a fresh stack: the caller may be a group or the lock table, halfway through a change.
    queueMicrotask(() => {
      if (this.state !== "active") return;

      work().then(
        (result) => this.#finish(result),
        (error) => this.state === "active" && this.fail(this.#asFailure(error)),
      );
    });
  }

  /** Rolls the branch back, with all that it has called. That dooms the transaction. */
  fail(error: Error): void {
    const { state } = this;
    if (state === "rolledBack" || state === "released") return;

    this.#actor?.send(branchEvents.fail);
    if (state === "prepared") this.#error = error;
    else this.#onRolledBack(error);
  }

  /** Gives up its actor, once the transaction has ended. */
  release(): void {
    const actor = this.#actor;
    this.#actor = undefined;

    actor?.send(branchEvents.release);
    if (actor && spareActors.length < MAX_SPARE_ACTORS) spareActors.push(actor);
  }

  checkActive(): void {
    if (this.state === "active") {
      this.transaction.demarcation?.checkNotCommitting(this);
      return;
    }

    throw (
      this.#error ?? new SyncpointError("DCTRNER_PROTO", `The branch of ${this.name} has ended.`)
    );
  }

  /** Fails the branch if it has blocked the thread past its limit, so that its timer could not fire. */
  checkInTime(): void {
    if (this.transaction.monitor.clock.elapsed() > this.#deadline) this.fail(this.#timedOut());
    this.checkActive();
  }

  addWait(wait: Wait): void {
    this.waits.add(wait);
    (this.parent ?? this.transaction).addWait(wait);
  }

  removeWait(wait: Wait): void {
    this.waits.delete(wait);
    (this.parent ?? this.transaction).removeWait(wait);
  }

  #finish(result: Uint8Array): void {
    if (this.state !== "active") return;

    const isOverdue = this.transaction.monitor.clock.elapsed() > this.#deadline;
    this.#actor?.send(isOverdue ? branchEvents.finishLate : branchEvents.finish);

    if (this.#actor?.getSnapshot().value === "prepared") {
      this.#settle();
      this.#outcome.resolve(result);
    } else {
      this.#onRolledBack(this.#timedOut());
    }
  }

  #onRolledBack(error: Error): void {
    this.#error = error;

    for (const branch of this.transaction.branches) if (branch.parent === this) branch.fail(error);
    for (const wait of this.waits) wait.cancel(error);

    this.#settle();
    this.#outcome.reject(error);

    // Later, since the signal's listeners are the user's code.
    if (this.#controller) queueMicrotask(() => this.#controller?.abort(error));
  }

  #settle(): void {
    this.transaction.monitor.clock.clearTimeout(this.#timer);
    this.trail?.onSettled(this.#error);
    this.onSettled?.();
  }

  #timedOut(): SyncpointError {
    const message = `${this.name} did not answer within ${this.#timeoutMs} ms, and was rolled back.`;
    return new SyncpointError("DCRPCER_TIMED_OUT", message);
  }

  /** An unexpected error may hold secrets, so it goes to the log and not to the caller. */
  #asFailure(error: unknown): Error {
    if (isFailure(error)) return error;

    const { monitor, id } = this.transaction;
    this.trail?.onCrashed();
    monitor.log("error", `${this.name} crashed.`, { transaction: id, error });

    const message = `${this.name} crashed, and was rolled back. The node's log has the cause.`;
    return new SyncpointError("DCRPCER_SERVICE_TERMINATED", message, { cause: error });
  }
}
