import { ChangeSet } from "./change-set.ts";

/**
 * Records lately read from the tables, within a fixed amount of memory. When the young half is
 * full the old half is dropped, which comes close to LRU with no bookkeeping on a hit.
 */
export class RecordCache {
  readonly #halfBytes: number;
  #young = new ChangeSet();
  #old = new ChangeSet();

  constructor(maxBytes: number) {
    this.#halfBytes = maxBytes / 2;
  }

  get(space: string, key: string): Uint8Array | undefined {
    const young = this.#young.get(space, key);
    if (young) return young;

    const old = this.#old.get(space, key);
    if (old) this.set(space, key, old);
    return old ?? undefined;
  }

  set(space: string, key: string, value: Uint8Array): void {
    this.#young.set(space, key, value);
    if (this.#young.bytes <= this.#halfBytes) return;

    this.#old = this.#young;
    this.#young = new ChangeSet();
  }

  forget(space: string, key: string): void {
    if (this.#young.get(space, key)) this.#young.set(space, key, null);
    if (this.#old.get(space, key)) this.#old.set(space, key, null);
  }
}
