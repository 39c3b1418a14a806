/**
 * The locks of one space, and the rules for who gets them.
 *
 * Invariants:
 * - A key has one holder for update or any number of shared ones. A range conflicts with the
 *   keys in it and the ranges over it by the same rule.
 * - A key goes to the oldest transaction that waits for it, so none starves. In order of arrival,
 *   each younger one would get it first, deadlock with the oldest, and be run again.
 * - Between keys and ranges, requests are granted in order of arrival.
 * - Two kinds go ahead, because those before them may be waiting for them: a holder that upgrades,
 *   and, between keys and ranges, an owner that already holds a lock in the space.
 */
import { contains, overlaps, type Range } from "../keys/range.ts";
import {
  conflicts,
  type KeyLock,
  type Lock,
  type LockMode,
  type LockOwner,
  type LockRequest,
  type RangeLock,
  type WaitingRequest,
} from "./lock.ts";
import { recheckWaits } from "./wait-graph.ts";

export class SpaceLocks {
  readonly #space: string;
  readonly #keys = new Map<string, KeyLock>();
  readonly #ranges = new Set<RangeLock>();
  readonly #contended = new Set<KeyLock>();
  readonly #rangeQueue = new Map<WaitingRequest, Range>();

  constructor(space: string) {
    this.#space = space;
  }

  /** The key's lock. The caller must go on to hold it or queue for it. */
  lockOf(key: string): KeyLock {
    let lock = this.#keys.get(key);

    if (!lock) {
      lock = {
        space: this.#space,
        key,
        mode: "shared",
        holders: [],
        queue: [],
        isReadToWrite: false,
      };
      this.#keys.set(key, lock);
    }

    return lock;
  }

  isHeldBy(key: string, owner: LockOwner): boolean {
    return this.#keys.get(key)?.holders.includes(owner) ?? false;
  }

  /** Whether one of the owner's ranges already protects `range` in that mode. */
  isCovered(owner: LockOwner, range: Range, mode: LockMode): boolean {
    for (const held of this.#ranges) {
      const isEnough = held.owner === owner && (held.mode === "update" || mode === "shared");
      if (isEnough && held.range.from <= range.from && range.to <= held.range.to) return true;
    }

    return false;
  }

  get hasRanges(): boolean {
    return this.#ranges.size > 0 || this.#rangeQueue.size > 0;
  }

  /** Those who keep a request from a key. It can be granted when there are none. */
  keyBlockers(lock: KeyLock, request: LockRequest): LockOwner[] {
    const { owner, mode } = request;
    const head = lock.queue[0];
    const isQueued = "grant" in request;
    const isBehind = head && head !== request && (isQueued || this.#placeOf(lock, owner) > 0);
    const blockers = isBehind ? [head.owner] : [];

    if (isBehind || conflicts(mode, lock.mode)) {
      for (const holder of lock.holders) if (holder !== owner) blockers.push(holder);
    }

    if (this.hasRanges) this.#addRangeBlockers(blockers, request, (it) => contains(it, lock.key));
    return blockers;
  }

  rangeBlockers(range: Range, request: LockRequest): LockOwner[] {
    const { owner, mode, ticket, isInside } = request;
    const blockers: LockOwner[] = [];

    for (const lock of this.#keys.values()) {
      if (!contains(range, lock.key)) continue;

      const earlier = isInside ? [] : lock.queue.filter((other) => other.ticket < ticket);
      for (const other of earlier) if (conflicts(mode, other.mode)) blockers.push(other.owner);
      if (conflicts(mode, lock.mode)) blockers.push(...lock.holders);
    }

    this.#addRangeBlockers(blockers, request, (other) => overlaps(other, range));
    return blockers.filter((blocker) => blocker !== owner);
  }

  /** The common case, in which no one else is near the key. It blocks no one, so it needs no search. */
  holdIfFree(lock: KeyLock, owner: LockOwner, mode: LockMode): boolean {
    if (lock.holders.length > 0 || lock.queue.length > 0 || this.hasRanges) return false;

    lock.mode = mode;
    lock.holders.push(owner);
    owner.held.push(lock);
    return true;
  }

  holdKey(lock: KeyLock, { owner, mode }: LockRequest): void {
    if (lock.holders.length === 0 || mode === "update") lock.mode = mode;

    if (!lock.holders.includes(owner)) {
      lock.holders.push(owner);
      owner.held.push(lock);
    }

    recheckWaits(owner);
  }

  holdRange(range: Range, { owner, mode }: LockRequest): void {
    recheckWaits(owner);

    // A scan locks page after page, which make one range.
    for (const held of this.#ranges) {
      if (held.owner !== owner || held.mode !== mode) continue;
      if (held.range.to !== range.from && held.range.from !== range.to) continue;

      const [low, high] = held.range.to === range.from ? [held.range, range] : [range, held.range];
      held.range = { from: low.from, to: high.to };
      return;
    }

    const lock: RangeLock = { space: this.#space, range, owner, mode };
    this.#ranges.add(lock);
    owner.held.push(lock);
  }

  queueForKey(lock: KeyLock, request: WaitingRequest): void {
    lock.queue.splice(this.#placeOf(lock, request.owner), 0, request);
    this.#contended.add(lock);
  }

  queueForRange(range: Range, request: WaitingRequest): void {
    this.#rangeQueue.set(request, range);
  }

  /** Takes a request out of its queue: that of `lock`, or else the one for ranges. */
  withdraw(request: WaitingRequest, lock?: KeyLock): void {
    if (lock) lock.queue.splice(lock.queue.indexOf(request), 1);
    else this.#rangeQueue.delete(request);

    this.#advance(lock);
  }

  release(lock: Lock, owner: LockOwner): void {
    if (!("key" in lock)) this.#ranges.delete(lock);
    else if (lock.holders.length === 1) lock.holders.pop();
    else lock.holders.splice(lock.holders.indexOf(owner), 1);

    this.#advance("key" in lock ? lock : undefined);
  }

  /** Grants what a change to one key's lock, or else to a range, has made possible. */
  #advance(lock: KeyLock | undefined): void {
    if (lock) this.#advanceKey(lock);
    else for (const contended of this.#contended) this.#advanceKey(contended);

    if (this.#rangeQueue.size === 0) return;

    for (const [request, range] of this.#rangeQueue) {
      if (this.rangeBlockers(range, request).length > 0) continue;

      this.#rangeQueue.delete(request);
      request.grant();
      this.holdRange(range, request);
    }
  }

  #advanceKey(lock: KeyLock): void {
    for (let head = lock.queue[0]; head; head = lock.queue[0]) {
      if (this.keyBlockers(lock, head).length > 0) {
        // Those behind now wait for this one, and it may wait for more than the holders.
        if (this.hasRanges || head.owner.waits.size > 1) recheckWaits(head.owner);
        return;
      }

      lock.queue.shift();
      head.grant();
      this.holdKey(lock, head);
    }

    if (this.#contended.size > 0) this.#contended.delete(lock);
    if (lock.holders.length === 0) this.#keys.delete(lock.key);
  }

  #addRangeBlockers(
    blockers: LockOwner[],
    { owner, mode, ticket, isInside }: LockRequest,
    touches: (range: Range) => boolean,
  ): void {
    const isRival = (other: RangeLock | LockRequest, range: Range): boolean =>
      other.owner !== owner && conflicts(mode, other.mode) && touches(range);

    for (const held of this.#ranges) if (isRival(held, held.range)) blockers.push(held.owner);
    if (isInside) return;

    for (const [other, range] of this.#rangeQueue) {
      if (other.ticket < ticket && isRival(other, range)) blockers.push(other.owner);
    }
  }

  #placeOf(lock: KeyLock, owner: LockOwner): number {
    if (this.#goesAhead(lock, owner)) return 0;

    const staysAhead = (other: LockRequest): boolean =>
      other.owner.age <= owner.age || this.#goesAhead(lock, other.owner);

    return lock.queue.findLastIndex(staysAhead) + 1;
  }

  /** Whether the owner holds the key already, by itself or within a range. */
  #goesAhead(lock: KeyLock, owner: LockOwner): boolean {
    if (lock.holders.includes(owner)) return true;

    for (const held of this.#ranges) {
      if (held.owner === owner && contains(held.range, lock.key)) return true;
    }

    return false;
  }
}
