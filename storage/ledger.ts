import { decode, encodeTrusted } from "../protocol/codec/msgpack.ts";
import { ChangeSet } from "./changes/change-set.ts";
import type { Database } from "./database.ts";
import { decodeKey, encodeKey } from "./keys/key.ts";
import { EVERYTHING } from "./keys/range.ts";

const MAX_RECORDS = 2 ** 31 - 1;

/**
 * A space whose one owner reads it at the start and then keeps it in memory. No one else touches
 * it, so it takes no locks, and a write never waits.
 */
export class Ledger<Value> {
  readonly #space: string;

  constructor(space: string) {
    this.#space = space;
  }

  async all(database: Database): Promise<[string, Value][]> {
    const page = { range: EVERYTHING, reverse: false, limit: MAX_RECORDS };
    const entries = await database.page(this.#space, page);

    return entries.map(({ key, value }) => [decodeKey<string>(key), decode<Value>(value)]);
  }

  /** Adds a write to `changes`, to commit with them. */
  put(changes: ChangeSet, key: string, value: Value | null): void {
    changes.set(this.#space, encodeKey(key), value === null ? null : encodeTrusted(value));
  }

  /** Commits one write by itself. */
  keep(database: Database, key: string, value: Value | null): void {
    const changes = new ChangeSet();

    this.put(changes, key, value);
    database.commit(changes);
  }

  drop(database: Database, key: string): void {
    this.keep(database, key, null);
  }
}
