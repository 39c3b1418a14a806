import type { Clock } from "../../protocol/clock.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";

const MAX_BUCKETS = 100_000;

export interface Rate {
  /** The steady pause between two events. */
  intervalMs: number;
  burst: number;
  /** The start of the refusal's message. */
  refusal: string;
}

/** A token bucket for each key, kept as the one moment at which it will be full again. */
export class RateLimit {
  readonly #clock: Clock;
  readonly #rate: Rate;
  /** The least lately used comes first, and makes room when there are too many. */
  readonly #fullAt = new Map<string, number>();

  constructor(clock: Clock, rate: Rate) {
    this.#clock = clock;
    this.#rate = rate;
  }

  /** Counts one event, or throws if the key has had too many. */
  take(key: string): void {
    const { intervalMs, burst, refusal } = this.#rate;
    const now = this.#clock.elapsed();
    const debtMs = Math.max((this.#fullAt.get(key) ?? now) - now, 0);
    const retryAfterMs = Math.round(debtMs - (burst - 1) * intervalMs);

    if (retryAfterMs > 0) {
      const message = `${refusal} Try again in ${Math.ceil(retryAfterMs / 1000)} s.`;
      throw new SyncpointError("RATE_LIMITED", message, { details: { retryAfterMs } });
    }

    this.#fullAt.delete(key);
    this.#fullAt.set(key, now + debtMs + intervalMs);
    if (this.#fullAt.size > MAX_BUCKETS)
      this.#fullAt.delete(this.#fullAt.keys().next().value ?? "");
  }

  /** Undoes one `take`. */
  giveBack(key: string): void {
    const fullAt = this.#fullAt.get(key);
    if (fullAt !== undefined) this.#fullAt.set(key, fullAt - this.#rate.intervalMs);
  }
}
