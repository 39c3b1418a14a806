import type { Clock } from "./clock.ts";

/** Settles as `work` does, or rejects with `late()` after `limitMs`. The work itself runs on. */
export function withinTime<T>(
  clock: Clock,
  limitMs: number,
  work: Promise<T>,
  late: () => Error,
): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = clock.setTimeout(() => reject(late()), limitMs);
    void work.then(resolve, reject).finally(() => clock.clearTimeout(timer));
  });
}
