import sortedBtree from "sorted-btree";
import type { Page } from "../store.ts";

// The package is CommonJS, and runtimes differ on where its default export ends up.
const BTree = sortedBtree.default ?? (sortedBtree as unknown as typeof sortedBtree.default);

/** Encoded keys, in order. */
export class KeyOrder {
  readonly #keys = new BTree<string, undefined>(undefined, (a, b) => (a < b ? -1 : a > b ? 1 : 0));

  constructor(keys: Iterable<string>) {
    for (const key of keys) this.add(key);
  }

  add(key: string): void {
    this.#keys.set(key, undefined);
  }

  /** The keys in a page's range, in its order. None may be added until the caller is done. */
  *within({ range, reverse }: Page): Generator<string> {
    const keys = this.#keys;

    for (const [key] of reverse
      ? keys.entriesReversed(range.to, [], true)
      : keys.entries(range.from)) {
      if (reverse ? key < range.from : key >= range.to) return;
      yield key;
    }
  }
}
