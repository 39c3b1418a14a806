import type { Range } from "../keys/range.ts";
import type { RequesterObserver } from "../observer.ts";
import type { Contender, Wait } from "./wait-graph.ts";

export type LockMode = "shared" | "update";

/** A transaction, as the lock table sees it. */
export interface LockOwner extends Contender {
  readonly held: Lock[];
}

/** Who asks for a lock: the transaction itself, or one of its branches. */
export interface Requester {
  readonly owner: LockOwner;
  readonly trail?: RequesterObserver;
  /** Throws if it has ended, and so must be given no lock. */
  checkActive?(): void;
  addWait(wait: Wait): void;
  removeWait(wait: Wait): void;
}

export interface LockRequest {
  readonly owner: LockOwner;
  readonly mode: LockMode;
  /** Orders the requests that wait. */
  readonly ticket: number;
  /** Whether the owner held a lock in the space when it asked. */
  readonly isInside: boolean;
}

export interface WaitingRequest extends LockRequest {
  readonly outcome: Promise<void>;
  grant(): void;
}

/** The lock on one key, whether or not a record has that key. */
export interface KeyLock {
  readonly space: string;
  readonly key: string;
  mode: LockMode;
  readonly holders: LockOwner[];
  readonly queue: WaitingRequest[];
  /** Readers of this key have been seen to deadlock by writing it, so they take turns instead. */
  isReadToWrite: boolean;
}

/** One owner's lock on a range, which keeps out the keys that a scan did not find, too. */
export interface RangeLock {
  readonly owner: LockOwner;
  readonly mode: LockMode;
  readonly space: string;
  range: Range;
}

export type Lock = KeyLock | RangeLock;

export function conflicts(one: LockMode, other: LockMode): boolean {
  return one === "update" || other === "update";
}
