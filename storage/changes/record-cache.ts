import { ChangeLog } from "./change-log.ts";

/**
 * Records lately read from the tables, within a fixed amount of memory. When the young half is
 * full the old half is dropped, which comes close to LRU with no bookkeeping on a hit.
 */
export class RecordCache {
  readonly #halfBytes: number;
  #young = new ChangeLog();
  #old = new ChangeLog();

  constructor(maxBytes: number) {
    this.#halfBytes = maxBytes / 2;
  }

  get(space: string, key: string): Uint8Array | undefined {
    const young = this.#young.get(space, key);
    if (young !== undefined) return young ?? undefined;

    const old = this.#old.get(space, key);
    if (old) this.set(space, key, old);
    return old ?? undefined;
  }

  set(space: string, key: string, value: Uint8Array | null): void {
    this.#young.set(space, key, value);
    if (this.#young.bytes <= this.#halfBytes) return;

    this.#old.clear();
    [this.#young, this.#old] = [this.#old, this.#young];
  }

  /** A mark in the young half hides the value in the old one, and outlasts it. */
  forget(space: string, key: string): void {
    if (this.#young.has(space, key) || this.#old.has(space, key)) this.set(space, key, null);
  }
}
