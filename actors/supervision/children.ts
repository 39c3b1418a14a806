import type { Child } from "./child.ts";

export interface Ending {
  child: Child;
  /** Absent after a normal end. */
  error?: unknown;
}

/** Starts and stops a supervisor's children in order, one step at a time. */
export class Children {
  readonly all: readonly Child[];
  readonly #onEnded: (ending: Ending) => void;
  /** Each running child's current life. Word from an earlier life is ignored. */
  readonly #lives = new Map<Child, symbol>();
  readonly #abandoned = new Set<Child>();
  #steps: Promise<unknown> = Promise.resolve();

  constructor(all: readonly Child[], onEnded: (ending: Ending) => void) {
    this.all = all;
    this.#onEnded = onEnded;
  }

  isUp(child: Child): boolean {
    return this.#lives.has(child);
  }

  /** Starts those that are down. It stops at the first that fails, and gives its ending. */
  start(signal: AbortSignal): Promise<Ending | undefined> {
    return this.#inTurn(async () => {
      for (const child of this.all) {
        if (signal.aborted) return undefined;
        if (this.isUp(child) || this.#abandoned.has(child)) continue;

        try {
          await this.#startOne(child);
        } catch (error) {
          return { child, error: error ?? new Error(`${child.name} failed to start.`) };
        }
      }

      return undefined;
    });
  }

  /** Stops them, the last first. */
  stop(children: readonly Child[]): Promise<void> {
    return this.#inTurn(async () => {
      for (const child of children.toReversed()) {
        if (this.#lives.delete(child)) await child.stop();
      }
    });
  }

  abandon(children: readonly Child[]): void {
    for (const child of children) {
      this.#abandoned.add(child);
      child.abandon?.();
    }
  }

  /** Lets a child that was abandoned, or has stayed idle, be started again. */
  revive(child: Child): void {
    this.#abandoned.delete(child);
    this.#lives.delete(child);
  }

  #startOne(child: Child): Promise<void> {
    const life = Symbol(child.name);
    this.#lives.set(child, life);

    return child.start((error) => {
      if (this.#lives.get(child) === life) this.#onEnded({ child, error });
    });
  }

  #inTurn<T>(step: () => Promise<T>): Promise<T> {
    const result = this.#steps.then(step);
    this.#steps = result;
    return result;
  }
}
