import { contains } from "../keys/range.ts";
import type { KeyLock, LockMode, LockOwner } from "./lock.ts";

/** The owner's lock on this very key. It is looked for from the newest back. */
export function keyLockOf(owner: LockOwner, space: string, key: string): KeyLock | undefined {
  return owner.held.findLast(
    (lock): lock is KeyLock => "key" in lock && lock.key === key && lock.space === space,
  );
}

/** Tells whether the owner has a key in that mode or a stronger one, by itself or in a range. */
export function lockedKeys(
  owner: LockOwner,
  space: string,
  mode: LockMode,
): (key: string) => boolean {
  const locks = owner.held.filter(
    (lock) => lock.space === space && (mode === "shared" || lock.mode === "update"),
  );
  const keys = new Set(locks.flatMap((lock) => ("key" in lock ? [lock.key] : [])));
  const ranges = locks.flatMap((lock) => ("range" in lock ? [lock.range] : []));

  return (key) => keys.has(key) || ranges.some((range) => contains(range, key));
}
