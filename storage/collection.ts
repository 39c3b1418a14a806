import { type Awaitable, andThen } from "../protocol/awaitable.ts";
import { decode, encodeTrusted } from "../protocol/codec/msgpack.ts";
import { fillPage, isLarge } from "./changes/overlay-page.ts";
import type { Database } from "./database.ts";
import { decodeKey, encodeKey, type Key } from "./keys/key.ts";
import { type Bounds, isEmpty, rangeOf } from "./keys/range.ts";
import type { ReadLock, Records } from "./records.ts";
import type { Entry } from "./store.ts";

/** A space of the monitor's own records: queues, counters, timers and the like. */
export class Collection<K extends Key, Value> {
  readonly space: string;

  constructor(space: string) {
    this.space = space;
  }

  get(records: Records, key: K, lock: ReadLock = "update"): Awaitable<Value | undefined> {
    return andThen(records.get(this.space, encodeKey(key), lock), this.#decode);
  }

  put(records: Records, key: K, value: Value): Awaitable<void> {
    return records.put(this.space, encodeKey(key), encodeTrusted(value));
  }

  delete(records: Records, key: K): Awaitable<void> {
    return records.put(this.space, encodeKey(key), null);
  }

  /** Reads the last committed value, outside any transaction. */
  peek(database: Database, key: K): Awaitable<Value | undefined> {
    return andThen(database.get(this.space, encodeKey(key)), this.#decode);
  }

  /** Reads committed records in key order, outside any transaction. */
  async list(database: Database, bounds: Bounds, limit: number): Promise<[K, Value][]> {
    const range = rangeOf(bounds);
    if (isEmpty(range)) return [];

    const entries = await database.page(this.space, { range, reverse: false, limit });
    return entries.map(this.#decodeEntry);
  }

  /** Like `list`, for values that may be large: it ends sooner once it has a few megabytes. */
  async listSome(
    database: Database,
    bounds: Bounds,
    limit: number,
  ): Promise<{ entries: [K, Value][]; mayHaveMore: boolean }> {
    const page = { range: rangeOf(bounds), reverse: false, limit };
    const entries = await fillPage(page, (rest) => database.slice(this.space, rest), isLarge);

    return {
      entries: entries.map(this.#decodeEntry),
      mayHaveMore: entries.length === limit || isLarge(entries),
    };
  }

  readonly #decodeEntry = ({ key, value }: Entry): [K, Value] => [
    decodeKey<K>(key),
    decode<Value>(value),
  ];

  readonly #decode = (bytes: Uint8Array | undefined): Value | undefined =>
    bytes && decode<Value>(bytes);
}
