import type { RequesterObserver } from "../../storage/observer.ts";
import { BranchTrail, codeOf } from "./branch-trail.ts";
import type { Observer } from "./observer.ts";

/** How many branches, lock waits and points one trail keeps of each. The counters see them all. */
const MAX_ENTRIES = 200;

export interface LockWait {
  readonly branch: BranchTrail | undefined;
  readonly space: string;
  readonly startedAt: number;
  endedAt: number | undefined;
}

/** A moment or a section that a handler has marked. */
export interface Point {
  readonly branch: BranchTrail;
  readonly name: string;
  /** Counts the node's points, from 1. */
  readonly number: number;
  readonly data?: unknown;
  readonly startedAt: number;
  readonly endedAt: number;
}

/** The span of a transaction, while tracing is on. */
export interface TrailSpan {
  /** What work that follows from the transaction names as its parent. */
  readonly traceparent: string;
  readonly traceId: string;
  end(): void;
}

/**
 * What one transaction of a handler did, and when, by the clock's `elapsed`. It outlives the
 * transaction, so it refers to nothing of it: no bodies, keys or errors.
 */
export class Trail implements RequesterObserver {
  readonly observer: Observer;
  /** The root is the first. */
  readonly branches: BranchTrail[] = [];
  omittedBranches = 0;
  lockWaits: LockWait[] | undefined;
  points: Point[] | undefined;
  span: TrailSpan | undefined;
  startedAt: number;

  /** Absent if no one asked the transaction for it, which saves making one. */
  id: string | undefined;
  endedAt = 0;
  syncedAt: number | undefined;
  /** The code of the error for which it was rolled back. */
  error: string | undefined;
  /** Counts the node's finished trails, from 1. */
  sequence = 0;

  constructor(observer: Observer, startedAt: number) {
    this.observer = observer;
    this.startedAt = startedAt;
  }

  get root(): BranchTrail {
    return this.branches[0] as BranchTrail;
  }

  get durationMs(): number {
    return (this.syncedAt ?? this.endedAt) - this.startedAt;
  }

  addBranch(name: string, parent: BranchTrail | undefined, now: number): BranchTrail {
    const branch = new BranchTrail(this, name, parent, now);

    if (this.branches.length < MAX_ENTRIES) this.branches.push(branch);
    else this.omittedBranches++;

    return branch;
  }

  /** Takes over a root that has outlived the transaction before. */
  adopt(root: BranchTrail | undefined): void {
    if (!root) return;

    root.trail = this;
    this.branches.push(root);
  }

  addPoint(point: Point): void {
    this.points ??= [];
    if (this.points.length < MAX_ENTRIES) this.points.push(point);
  }

  /** The time that a root spends between two of its transactions belongs to neither. */
  onBegun(): void {
    this.startedAt = this.observer.clock.elapsed();
  }

  onEnded(id: string | undefined, error: Error | undefined, hasWritten: boolean): void {
    this.id = id;
    this.endedAt = this.observer.clock.elapsed();
    if (error) this.error = codeOf(error);

    this.observer.onEnded(this, hasWritten && !error);
  }

  /** Its root was in no transaction, so there is none to count. */
  onEndedOutside(id: string | undefined): void {
    this.id = id;
    this.endedAt = this.observer.clock.elapsed();
    this.span?.end();
  }

  /** The transaction itself reads and writes only the monitor's own records. */
  onRead(): void {}

  onWrite(): void {}

  onLockWait(space: string, branch?: BranchTrail): () => void {
    const { clock, counters } = this.observer;
    const wait: LockWait = { branch, space, startedAt: clock.elapsed(), endedAt: undefined };

    this.lockWaits ??= [];
    if (this.lockWaits.length < MAX_ENTRIES) this.lockWaits.push(wait);
    counters.lockWaiters.add(++this.observer.lockWaiters);

    return () => {
      if (wait.endedAt !== undefined) return;

      wait.endedAt = clock.elapsed();
      counters.lockWaits.add(wait.endedAt - wait.startedAt);
      this.observer.lockWaiters--;
    };
  }
}
