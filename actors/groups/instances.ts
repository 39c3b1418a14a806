import type { Clock } from "../../protocol/clock.ts";
import type { Branch } from "../transactions/branch.ts";
import type { GroupSettings } from "./group-definition.ts";
import { DEFAULT_IDLE_MS } from "./scheduling-options.ts";

/** One of a group's slots. It runs one request at a time. */
export interface Instance {
  readonly number: number;
  /** The caller that keeps it between chained calls. */
  chainedTo: Branch | undefined;
  idleSince: number;
}

/** A group's instances: the resident ones, and those that start under load and stop when idle. */
export class Instances {
  readonly #clock: Clock;
  readonly #resident: number;
  readonly #most: number;
  readonly #idleMs: number;
  readonly #onStopped: (number: number) => void;
  /** The last to fall idle works next, so that the others stay idle and can stop. */
  readonly #idle: Instance[] = [];
  readonly #stoppedNumbers: number[] = [];
  #made = 0;
  #timer: unknown;

  constructor(clock: Clock, settings: GroupSettings, onStopped: (number: number) => void) {
    this.#clock = clock;
    this.#resident = settings.resident ?? settings.concurrency;
    this.#most = settings.concurrency;
    this.#idleMs = settings.idleMs ?? DEFAULT_IDLE_MS;
    this.#onStopped = onStopped;
  }

  /** Resident instances count from the start, though each is made at its first use. */
  get started(): number {
    return Math.max(this.#made, this.#resident);
  }

  get areAllBusy(): boolean {
    return this.#idle.length === 0 && this.#made >= this.#most;
  }

  take(mayStartOne: boolean): Instance | undefined {
    const idle = this.#idle.pop();
    if (idle || this.#made >= (mayStartOne ? this.#most : this.#resident)) return idle;

    this.#made++;
    return { number: this.#stoppedNumbers.pop() ?? this.#made, chainedTo: undefined, idleSince: 0 };
  }

  giveBack(instance: Instance): void {
    this.#idle.push(instance);
    if (this.#made <= this.#resident) return;

    instance.idleSince = this.#clock.elapsed();
    this.#timer ??= this.#clock.setTimeout(() => this.stopIdle(this.#idleMs), this.#idleMs);
  }

  /** Stops those beyond the resident ones that have been idle for `forMs`. */
  stopIdle(forMs: number): void {
    if (this.#timer !== undefined) this.#clock.clearTimeout(this.#timer);
    this.#timer = undefined;

    for (let first = this.#idle[0]; first && this.#made > this.#resident; first = this.#idle[0]) {
      const leftMs = first.idleSince + forMs - this.#clock.elapsed();

      if (leftMs > 0) {
        this.#timer = this.#clock.setTimeout(() => this.stopIdle(forMs), leftMs);
        return;
      }

      this.#idle.shift();
      this.#made--;
      this.#stoppedNumbers.push(first.number);
      this.#onStopped(first.number);
    }
  }
}
