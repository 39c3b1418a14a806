import { setImmediate as nextTurn } from "node:timers/promises";
import type { Clock } from "../../protocol/clock.ts";

interface Timer {
  dueAt: number;
  callback(): void;
}

/** A clock that moves only when a test moves it. */
export class ManualClock implements Clock {
  readonly #timers = new Set<Timer>();
  readonly #jumpListeners = new Set<() => void>();
  #epoch: number;
  #elapsed = 0;

  constructor(start: Date | number = Date.UTC(2030, 0, 1)) {
    this.#epoch = start.valueOf();
  }

  now(): number {
    return this.#epoch + this.#elapsed;
  }

  elapsed(): number {
    return this.#elapsed;
  }

  setTimeout(callback: () => void, delayMs: number): unknown {
    const timer = { dueAt: this.#elapsed + delayMs, callback };

    this.#timers.add(timer);
    return timer;
  }

  clearTimeout(timer: unknown): void {
    this.#timers.delete(timer as Timer);
  }

  onJump(listener: () => void): () => void {
    this.#jumpListeners.add(listener);
    return () => this.#jumpListeners.delete(listener);
  }

  /** Moves time on. Timers fire in order, and what each sets off gets to run before the next. */
  async advance(durationMs: number, settle: () => Promise<void> = nextTurn): Promise<void> {
    const end = this.#elapsed + durationMs;
    await settle();

    for (let timer = this.#next(end); timer; timer = this.#next(end)) {
      this.#timers.delete(timer);
      this.#elapsed = Math.max(this.#elapsed, timer.dueAt);
      timer.callback();
      await settle();
    }

    this.#elapsed = Math.max(this.#elapsed, end);
  }

  /** Moves time on without firing a timer, as a handler that blocks the thread does. */
  stall(durationMs: number): void {
    this.#elapsed += durationMs;
  }

  /** Sets the date forwards or back, as an operator might. Time limits do not notice. */
  jump(offsetMs: number): void {
    this.#epoch += offsetMs;
    for (const listener of this.#jumpListeners) listener();
  }

  #next(end: number): Timer | undefined {
    let next: Timer | undefined;

    for (const timer of this.#timers) {
      if (timer.dueAt <= end && (!next || timer.dueAt < next.dueAt)) next = timer;
    }

    return next;
  }
}
