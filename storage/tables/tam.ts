import { type Awaitable, andThen } from "../../protocol/awaitable.ts";
import { decode, encode } from "../../protocol/codec/msgpack.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { checkOptions } from "../../protocol/options.ts";
import { decodeKey, encodeKey, type Key } from "../keys/key.ts";
import type { ReadLock } from "../records.ts";
import { type ScanOptions, scanSpace } from "./scan.ts";
import { type ReadOptions, readRules, Table, type TableContext } from "./table.ts";

/** A table of keyed records. `tam` makes one. */
export class Tam<Value = unknown, K extends Key = Key> extends Table {
  constructor(name: string) {
    super("tam", name);
  }

  /** Gives the record, or `undefined`. The key stays locked either way. */
  read(ctx: TableContext, key: K, options?: ReadOptions): Promise<Value | undefined> {
    return this.operate(ctx, (records) =>
      andThen(records.get(this.space, encodeKey(key), this.#lockOf(options)), recordOf<Value>),
    );
  }

  /** Adds the record or replaces it. */
  write(ctx: TableContext, key: K, value: Value): Promise<void> {
    return this.operate(ctx, (records) =>
      records.put(this.space, encodeKey(key), this.#encode(value)),
    );
  }

  /** Adds the record, or fails with `DCTAMER_EXKEY` if the key is taken. */
  insert(ctx: TableContext, key: K, value: Value): Promise<void> {
    return this.operate(ctx, (records) => {
      const encodedKey = encodeKey(key);
      const bytes = this.#encode(value);

      return andThen(records.get(this.space, encodedKey, "update"), (existing) => {
        if (!existing) return records.put(this.space, encodedKey, bytes);

        const message = `The table "${this.name}" already has a record with that key.`;
        throw new SyncpointError("DCTAMER_EXKEY", message, { details: { table: this.name, key } });
      });
    });
  }

  /** Replaces the record with what `change` makes of it, and gives the new one. */
  update(
    ctx: TableContext,
    key: K,
    change: (current: Value | undefined) => Awaitable<Value>,
  ): Promise<Value> {
    return this.operate(ctx, (records) => {
      const encodedKey = encodeKey(key);
      const current = records.get(this.space, encodedKey, "update");
      const changed = andThen(current, (bytes) => adopt(change(recordOf(bytes))));

      return andThen(changed, (value) =>
        andThen(records.put(this.space, encodedKey, this.#encode(value)), () => value),
      );
    });
  }

  /** Removes the record, and tells whether there was one. */
  delete(ctx: TableContext, key: K): Promise<boolean> {
    return this.operate(ctx, (records) => {
      const encodedKey = encodeKey(key);

      return andThen(records.get(this.space, encodedKey, "update"), (existing) =>
        existing ? andThen(records.put(this.space, encodedKey, null), () => true) : false,
      );
    });
  }

  /**
   * Reads records in key order. No other transaction can change or add to the part that was read.
   *
   * @example
   * for await (const { key, value } of orders.scan(ctx, { prefix: [customer] })) total += value.sum;
   */
  async *scan(
    ctx: TableContext,
    options: ScanOptions = {},
  ): AsyncIterableIterator<{ key: K; value: Value }> {
    for await (const { key, value } of scanSpace(this.accessOf(ctx), this.space, options)) {
      yield { key: decodeKey<K>(key), value: decode<Value>(value) };
    }
  }

  #lockOf(options: ReadOptions | undefined): ReadLock {
    if (options) checkOptions("read", options, readRules, "DCTAMER_PARAM_FLG");
    return options?.lock ?? "shared";
  }

  #encode(value: Value): Uint8Array {
    if (value !== undefined) return encode(value, "The record");

    const message = `A record of "${this.name}" cannot be undefined. To remove one, use delete.`;
    throw new SyncpointError("INVALID_VALUE", message);
  }
}

function recordOf<Value>(bytes: Uint8Array | undefined): Value | undefined {
  return bytes && decode<Value>(bytes);
}

/** `andThen` waits for native promises only, and a user's function may give another kind. */
function adopt<T>(value: Awaitable<T>): Awaitable<T> {
  return typeof (value as Promise<T> | null)?.then === "function" ? Promise.resolve(value) : value;
}

/**
 * Declares a table of keyed records. List it in the system's `tables`.
 *
 * @example
 * const accounts = tam<{ balance: number }>("accounts");
 * const account = await accounts.read(ctx, "alice", { lock: "update" });
 */
export function tam<Value = unknown, K extends Key = Key>(name: string): Tam<Value, K> {
  return new Tam(name);
}
