/** The node's only source of time. XState actors take it as their clock too. */
export interface Clock {
  /** Milliseconds since the epoch. It may jump, so use it only for what is stored or shown. */
  now(): number;
  /** Milliseconds since some fixed moment. It never jumps, so time limits use it. */
  elapsed(): number;
  setTimeout(callback: () => void, delayMs: number): unknown;
  clearTimeout(timer: unknown): void;
}

/** A longer delay overflows `setTimeout`, which then fires at once. */
export const MAX_DELAY_MS = 2 ** 31 - 1;

export const systemClock: Clock = {
  now: () => Date.now(),
  elapsed: () => performance.now(),
  setTimeout: (callback, delayMs) => setTimeout(callback, Math.min(delayMs, MAX_DELAY_MS)),
  clearTimeout: (timer) => clearTimeout(timer as number),
};
