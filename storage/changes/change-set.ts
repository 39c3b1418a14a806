import type { Page } from "../store.ts";
import { KeyOrder } from "./key-order.ts";

/** A record's new value, or `null` if it is deleted. */
export type Change = Uint8Array | null;

/** About what an entry, its key and its array cost beyond their contents. */
export const ENTRY_OVERHEAD_BYTES = 96;

/** Most transactions write a few records, and going through those costs less than making an index. */
const MAX_UNINDEXED = 12;

/** Changes that lie over older data. */
export interface Overlay {
  /** The changes in a range, in the page's order. Nothing may be set until the caller is done. */
  within(space: string, page: Page): Iterable<[key: string, value: Change]>;
}

interface Changed {
  readonly space: string;
  readonly key: string;
  value: Change;
}

interface SpaceIndex {
  readonly byKey: Map<string, Changed>;
  /** Built at the first scan: most spaces are never scanned, and order is costly to keep. */
  order: KeyOrder | undefined;
}

type Index = Map<string, SpaceIndex>;
type Visit = (space: string, key: string, value: Change) => void;

/** The latest change to each of some records, such as a transaction's writes. */
export class ChangeSet implements Overlay {
  readonly #entries: Changed[] = [];
  #index: Index | undefined;
  #bytes = 0;

  /** An estimate of the memory held. */
  get bytes(): number {
    return this.#bytes;
  }

  get isEmpty(): boolean {
    return this.#entries.length === 0;
  }

  /** Gives `undefined` if the record is not changed here. */
  get(space: string, key: string): Change | undefined {
    return this.#find(space, key)?.value;
  }

  set(space: string, key: string, value: Change): void {
    const known = this.#find(space, key);
    this.#bytes += (value?.length ?? 0) - (known?.value?.length ?? 0);

    if (known) {
      known.value = value;
      return;
    }

    const entry = { space, key, value };

    this.#entries.push(entry);
    this.#bytes += key.length + ENTRY_OVERHEAD_BYTES;
    if (this.#index) addTo(this.#index, entry);
  }

  forEach(visit: Visit): void {
    for (const { space, key, value } of this.#entries) visit(space, key, value);
  }

  /** Like `forEach`, in the order of the tables, which is the cheapest order to write them in. */
  forEachSorted(visit: Visit): void {
    const index = this.#indexed();

    for (const space of [...index.keys()].sort()) {
      const { byKey } = index.get(space) as SpaceIndex;
      for (const key of [...byKey.keys()].sort()) visit(space, key, valueIn(byKey, key));
    }
  }

  *within(space: string, page: Page): Generator<[key: string, value: Change]> {
    const changes = this.#indexed().get(space);
    if (!changes) return;

    changes.order ??= new KeyOrder(changes.byKey.keys());
    for (const key of changes.order.within(page)) yield [key, valueIn(changes.byKey, key)];
  }

  #find(space: string, key: string): Changed | undefined {
    if (this.#entries.length > MAX_UNINDEXED) return this.#indexed().get(space)?.byKey.get(key);

    for (const entry of this.#entries) if (entry.space === space && entry.key === key) return entry;
    return undefined;
  }

  #indexed(): Index {
    if (!this.#index) {
      this.#index = new Map();
      for (const entry of this.#entries) addTo(this.#index, entry);
    }

    return this.#index;
  }
}

function addTo(index: Index, entry: Changed): void {
  let changes = index.get(entry.space);

  if (!changes) {
    changes = { byKey: new Map(), order: undefined };
    index.set(entry.space, changes);
  }

  changes.byKey.set(entry.key, entry);
  changes.order?.add(entry.key);
}

function valueIn(byKey: Map<string, Changed>, key: string): Change {
  return (byKey.get(key) as Changed).value;
}
