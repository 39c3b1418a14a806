/**
 * Finds deadlocks as they form.
 *
 * A party (a transaction or a branch) can finish once all of its waits are over. A wait for a
 * lock is over once all of its blockers finish; a wait for a group's slot, once any one does.
 * A wait that this reasoning never frees is stuck.
 *
 * Invariants:
 * - `breakDeadlocks` runs for every new wait, and for the other waits of a party that has just
 *   been given something. So every cycle passes through the wait it is called for.
 * - The victim is the youngest on the cycle, and keeps its age when it is rerun. So it becomes
 *   the oldest in the end, and does not starve.
 */

export interface Party {
  readonly waits: ReadonlySet<Wait>;
}

/** A party that can be rolled back to break a deadlock. */
export interface Contender extends Party {
  /** Lower is older. */
  readonly age: number;
  /** The contender that called this one and may wait for it. A rerun of that would call it again. */
  readonly patron?: Contender;
  /** Must end all of its waits. With no rival on the cycle, a rerun would meet the same fate. */
  sacrifice(hasRival: boolean): void;
}

export interface Wait {
  readonly owner: Contender;
  readonly needs: "all" | "any";
  /** Present if it is for what another handler or a client will send, and not for a lock or a slot. */
  readonly awaits?: "a reply" | "a partner";
  blockers(): Iterable<Party>;
  /** Gives up waiting, and fails the waiter with `error`. */
  cancel(error: Error): void;
}

/** Sacrifices contenders until `wait` is on no cycle. */
export function breakDeadlocks(wait: Wait): void {
  while (wait.owner.waits.has(wait)) {
    const owners = cycleThrough(wait).map(({ owner }) => owner);
    if (owners.length === 0) return;

    const victim = owners.reduce((one, other) => (other.age > one.age ? other : one));
    victim.sacrifice(owners.some((owner) => !worksFor(owner, victim)));
  }
}

function worksFor(one: Contender | undefined, other: Contender): boolean {
  return one !== undefined && (one === other || worksFor(one.patron, other));
}

/** Looks again at the waits of a party that now holds more, and so may block more. */
export function recheckWaits(party: Party): void {
  if (party.waits.size === 0) return;

  // Later, because the lock table or a group is in the middle of handing something out.
  queueMicrotask(() => {
    for (const wait of [...party.waits]) breakDeadlocks(wait);
  });
}

/** The stuck waits that `start` leads to and that lead back to it. */
function cycleThrough(start: Wait): Wait[] {
  const stuck = stuckFrom(start);
  const cycle = new Set<Wait>();
  if (!stuck.has(start)) return [];

  const leadsBack = (party: Party): boolean =>
    [...party.waits].some((wait) => wait === start || cycle.has(wait));

  for (let size = -1; size !== cycle.size; ) {
    size = cycle.size;
    for (const [wait, blockers] of stuck) if (blockers.some(leadsBack)) cycle.add(wait);
  }

  return cycle.has(start) ? [...cycle] : [];
}

/** The waits that `start` leads to and that can never end, each with its blockers. */
function stuckFrom(start: Wait): Map<Wait, Party[]> {
  const stuck = new Map([[start, [...start.blockers()]]]);

  for (const blockers of stuck.values()) {
    for (const party of blockers) {
      for (const wait of party.waits) if (!stuck.has(wait)) stuck.set(wait, [...wait.blockers()]);
    }
  }

  const canFinish = (party: Party): boolean => ![...party.waits].some((wait) => stuck.has(wait));

  for (let size = -1; size !== stuck.size; ) {
    size = stuck.size;

    for (const [wait, blockers] of [...stuck].reverse()) {
      const needsAll = wait.needs === "all" || blockers.length === 0;
      if (needsAll ? blockers.every(canFinish) : blockers.some(canFinish)) stuck.delete(wait);
    }
  }

  return stuck;
}
