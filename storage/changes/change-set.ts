import type { Page } from "../store.ts";
import { KeyOrder } from "./key-order.ts";

/** A record's new value, or `null` if it is deleted. */
export type Change = Uint8Array | null;

/** About what a Map entry, its key and its array cost beyond their contents. */
export const ENTRY_OVERHEAD_BYTES = 96;

interface SpaceChanges {
  values: Map<string, Change>;
  /** Built at the first scan: most spaces are never scanned, and order is costly to keep. */
  order: KeyOrder | undefined;
}

/** Changes that lie over older data. */
export interface Overlay {
  /** The changes in a range, in the page's order. Nothing may be set until the caller is done. */
  within(space: string, page: Page): Iterable<[key: string, value: Change]>;
}

/** The latest change to each of some records, such as a transaction's writes. */
export class ChangeSet implements Overlay {
  readonly #spaces = new Map<string, SpaceChanges>();
  #bytes = 0;

  /** An estimate of the memory held. */
  get bytes(): number {
    return this.#bytes;
  }

  get isEmpty(): boolean {
    return this.#spaces.size === 0;
  }

  /** Gives `undefined` if the record is not changed here. */
  get(space: string, key: string): Change | undefined {
    return this.#spaces.get(space)?.values.get(key);
  }

  set(space: string, key: string, value: Change): void {
    let changes = this.#spaces.get(space);
    if (!changes) {
      changes = { values: new Map(), order: undefined };
      this.#spaces.set(space, changes);
    }

    const previous = changes.values.get(key);
    changes.values.set(key, value);
    this.#bytes += (value?.length ?? 0) - (previous?.length ?? 0);

    if (previous === undefined) {
      changes.order?.add(key);
      this.#bytes += key.length + ENTRY_OVERHEAD_BYTES;
    }
  }

  forEach(visit: (space: string, key: string, value: Change) => void): void {
    for (const [space, { values }] of this.#spaces) {
      for (const [key, value] of values) visit(space, key, value);
    }
  }

  /** Like `forEach`, in the order of the tables, which is the cheapest order to write them in. */
  forEachSorted(visit: (space: string, key: string, value: Change) => void): void {
    for (const space of [...this.#spaces.keys()].sort()) {
      const { values } = this.#spaces.get(space) as SpaceChanges;
      for (const key of [...values.keys()].sort()) visit(space, key, values.get(key) as Change);
    }
  }

  *within(space: string, page: Page): Generator<[key: string, value: Change]> {
    const changes = this.#spaces.get(space);
    if (!changes) return;

    changes.order ??= new KeyOrder(changes.values.keys());
    for (const key of changes.order.within(page)) yield [key, changes.values.get(key) as Change];
  }
}
