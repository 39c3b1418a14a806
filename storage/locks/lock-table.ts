/**
 * Strict two-phase locking, in memory. Locks belong to the global transaction, and it gives up
 * all of them at once, unless a program asks for one to go sooner. Every wait is in the wait
 * graph and has a time limit.
 */
import type { Clock } from "../../protocol/clock.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { justAfter, type Range } from "../keys/range.ts";
import { Holds } from "./holds.ts";
import type {
  KeyLock,
  Lock,
  LockMode,
  LockOwner,
  LockRequest,
  Requester,
  WaitingRequest,
} from "./lock.ts";
import { SpaceLocks } from "./space-locks.ts";
import { breakDeadlocks, type Wait } from "./wait-graph.ts";

export interface LockLimits {
  /** How many locks one transaction may hold. */
  locks: number;
  lockWaitMs: number;
}

interface Queueing {
  join(request: WaitingRequest): void;
  leave(request: WaitingRequest): void;
  blockers(request: WaitingRequest): LockOwner[];
}

export class LockTable {
  readonly holds = new Holds();
  readonly #clock: Clock;
  readonly #limits: LockLimits;
  readonly #spaces = new Map<string, SpaceLocks>();
  #tickets = 0;

  constructor(clock: Clock, limits: LockLimits) {
    this.#clock = clock;
    this.#limits = limits;
  }

  /** Gives nothing if the lock is held on return. */
  lockKey(by: Requester, space: string, key: string, mode: LockMode): Promise<void> | undefined {
    const { owner } = by;
    const locks = this.#locksOf(space);

    if (locks.hasRanges && locks.isCovered(owner, { from: key, to: justAfter(key) }, mode)) return;
    if (this.#isFull(owner) && !locks.isHeldBy(key, owner)) throw this.#tooManyLocks();

    const lock = locks.lockOf(key);
    if (locks.holdIfFree(lock, owner, mode)) return;

    const isHolder = lock.holders.includes(owner);
    if (isHolder && (mode === "shared" || lock.mode === "update")) return;

    return this.#contend(by, lock, mode);
  }

  /** Gives nothing if the lock is held on return. */
  lockRange(by: Requester, space: string, range: Range, mode: LockMode): Promise<void> | undefined {
    const { owner } = by;
    const locks = this.#locksOf(space);

    if (locks.isCovered(owner, range, mode)) return;
    if (this.#isFull(owner)) throw this.#tooManyLocks();

    const request = { owner, mode, ticket: ++this.#tickets, isInside: isInside(owner, space) };
    if (locks.rangeBlockers(range, request).length === 0)
      return void locks.holdRange(range, request);

    return this.#wait(by, space, request, {
      join: (waiting) => locks.queueForRange(range, waiting),
      leave: (waiting) => locks.withdraw(waiting),
      blockers: (waiting) => locks.rangeBlockers(range, waiting),
    });
  }

  /** Gives up one of the owner's locks ahead of the others. */
  release(owner: LockOwner, lock: Lock): void {
    owner.held.splice(owner.held.lastIndexOf(lock), 1);
    this.#locksOf(lock.space).release(lock, owner);
  }

  /** The owner must have no waits left. */
  releaseAll(owner: LockOwner): void {
    for (let lock = owner.held.pop(); lock; lock = owner.held.pop()) {
      this.#locksOf(lock.space).release(lock, owner);
    }
  }

  /** Apart from `lockKey`, since its closures would cost every free lock an allocation. */
  #contend(by: Requester, lock: KeyLock, mode: LockMode): Promise<void> | undefined {
    const { owner } = by;
    const { space, key } = lock;
    const locks = this.#locksOf(space);
    const isHolder = lock.holders.includes(owner);

    const request: LockRequest = {
      owner,
      mode: lock.isReadToWrite ? "update" : mode,
      ticket: ++this.#tickets,
      isInside: locks.hasRanges && isInside(owner, space),
    };
    if (locks.keyBlockers(lock, request).length === 0) return void locks.holdKey(lock, request);

    // Queued twice, an owner would wait for those who wait for it.
    const twin = lock.queue.find((other) => other.owner === owner);

    if (twin) {
      // It is in the wait graph all the same, since its branch may keep a slot that others need.
      const followed = this.#wait(by, space, request, {
        join: ({ grant }) => twin.outcome.then(grant, grant),
        leave() {},
        blockers: () => (lock.queue.includes(twin) ? locks.keyBlockers(lock, twin) : []),
      });

      return followed.then(() => {
        by.checkActive?.();
        return this.lockKey(by, space, key, mode);
      });
    }

    if (isHolder && lock.queue.some((other) => lock.holders.includes(other.owner))) {
      lock.isReadToWrite = true;
    }

    return this.#wait(by, space, request, {
      join: (waiting) => locks.queueForKey(lock, waiting),
      leave: (waiting) => locks.withdraw(waiting, lock),
      blockers: (waiting) => locks.keyBlockers(lock, waiting),
    });
  }

  #locksOf(space: string): SpaceLocks {
    let locks = this.#spaces.get(space);

    if (!locks) {
      locks = new SpaceLocks(space);
      this.#spaces.set(space, locks);
    }

    return locks;
  }

  #isFull(owner: LockOwner): boolean {
    return owner.held.length >= this.#limits.locks;
  }

  #tooManyLocks(): SyncpointError {
    const message = `A transaction may hold ${this.#limits.locks} locks. Split the work, or raise limits.locks.`;
    return new SyncpointError("DCLCKER_MEMORY", message);
  }

  #wait(by: Requester, space: string, request: LockRequest, queue: Queueing): Promise<void> {
    const { lockWaitMs } = this.#limits;
    const { promise, resolve, reject } = Promise.withResolvers<void>();
    const onWaited = by.trail?.onLockWait(space);

    const timer = this.#clock.setTimeout(() => {
      const message = `A lock in ${space} was not free within ${lockWaitMs} ms.`;
      wait.cancel(new SyncpointError("DCLCKER_TIMOUT", message));
    }, lockWaitMs);

    const end = (): void => {
      this.#clock.clearTimeout(timer);
      by.removeWait(wait);
      onWaited?.();
    };

    const waiting: WaitingRequest = {
      ...request,
      outcome: promise,
      grant() {
        end();
        resolve();
      },
    };

    const wait: Wait = {
      owner: request.owner,
      needs: "all",
      blockers: () => queue.blockers(waiting),
      cancel(error) {
        end();
        queue.leave(waiting);
        reject(error);
      },
    };

    queue.join(waiting);
    by.addWait(wait);
    breakDeadlocks(wait);

    return promise;
  }
}

function isInside(owner: LockOwner, space: string): boolean {
  return owner.held.some((lock) => lock.space === space);
}
