/** The node's only source of time. XState actors take it as their clock too. */
export interface Clock {
  /** Milliseconds since the epoch. It may jump, so use it only for what is stored or shown. */
  now(): number;
  /** Milliseconds since some fixed moment. It never jumps, so time limits use it. */
  elapsed(): number;
  setTimeout(callback: () => void, delayMs: number): unknown;
  clearTimeout(timer: unknown): void;
  /** Calls `listener` after `now` has jumped, until the function returned is called. */
  onJump?(listener: () => void): () => void;
}

/** A longer delay overflows `setTimeout`, which then fires at once. */
export const MAX_DELAY_MS = 2 ** 31 - 1;

const JUMP_CHECK_MS = 60_000;
const LEAST_JUMP_MS = 1000;

export const systemClock: Clock = {
  now: () => Date.now(),
  elapsed: () => performance.now(),
  setTimeout: (callback, delayMs) => setTimeout(callback, Math.min(delayMs, MAX_DELAY_MS)),
  clearTimeout: (timer) => clearTimeout(timer as number),

  // No event tells of a new date or of a machine that was suspended.
  onJump(listener) {
    let offset = Date.now() - performance.now();

    const timer = setInterval(() => {
      const before = offset;

      offset = Date.now() - performance.now();
      if (Math.abs(offset - before) >= LEAST_JUMP_MS) listener();
    }, JUMP_CHECK_MS);

    return () => clearInterval(timer);
  },
};
