import type { Abortable } from "../backoff.ts";

/** A client's end. Unlike an AbortSignal on Node, it takes many listeners without a warning. */
export class Closing implements Abortable {
  readonly #listeners = new Set<() => void>();
  #aborted = false;

  get aborted(): boolean {
    return this.#aborted;
  }

  addEventListener(_type: "abort", listener: () => void): void {
    this.#listeners.add(listener);
  }

  removeEventListener(_type: "abort", listener: () => void): void {
    this.#listeners.delete(listener);
  }

  abort(): void {
    this.#aborted = true;

    for (const listener of this.#listeners) listener();
    this.#listeners.clear();
  }
}
