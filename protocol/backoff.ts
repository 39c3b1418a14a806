import type { Clock } from "./clock.ts";

/** The part of an AbortSignal that a wait needs. */
export interface Abortable {
  readonly aborted: boolean;
  addEventListener(type: "abort", listener: () => void): void;
  removeEventListener(type: "abort", listener: () => void): void;
}

export interface BackoffSettings {
  clock: Clock;
  backoffMs: number;
  maxBackoffMs: number;
}

/** The pause after so many failures in a row: `backoffMs` at first, then doubled up to `maxMs`. */
export function pauseAfter(failures: number, backoffMs: number, maxMs: number): number {
  // An unbounded power would become Infinity, and zero times that is NaN.
  return Math.min(backoffMs * 2 ** Math.min(failures - 1, 31), maxMs);
}

/** Pauses that double with each failure in a row. */
export class Backoff {
  readonly #settings: BackoffSettings;
  #failures = 0;

  constructor(settings: BackoffSettings) {
    this.#settings = settings;
  }

  reset(): void {
    this.#failures = 0;
  }

  /** Resolves after the next pause, or as soon as `signal` aborts. */
  pause(signal: Abortable): Promise<void> {
    const { clock, backoffMs, maxBackoffMs } = this.#settings;
    const ceilingMs = pauseAfter(++this.#failures, backoffMs, maxBackoffMs);

    if (signal.aborted) return Promise.resolve();

    return new Promise((resolve) => {
      const end = (): void => {
        clock.clearTimeout(timer);
        signal.removeEventListener("abort", end);
        resolve();
      };

      // By chance, so that those who lost a node together do not come back together.
      const timer = clock.setTimeout(end, (ceilingMs * (1 + Math.random())) / 2);
      signal.addEventListener("abort", end);
    });
  }
}
