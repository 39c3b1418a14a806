import { andThen } from "../../protocol/awaitable.ts";
import { decode } from "../../protocol/codec/msgpack.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../protocol/names.ts";
import { checkOptions, type Rules, rules } from "../../protocol/options.ts";
import { decodeKey, encodeKey, type Key } from "../keys/key.ts";
import { type Bounds, EVERYTHING, type Range, rangeOf } from "../keys/range.ts";
import type { Records } from "../records.ts";
import type { Entry } from "../store.ts";
import { type ScanOptions, scanRules, scanSpace } from "./scan.ts";
import { type IndexBounds, type IndexKey, SecondaryIndex } from "./secondary-index.ts";
import type { TableSettings } from "./status.ts";
import { type Reader, type ReadOptions, readRules, Table, type TableContext } from "./table.ts";
import { type TamOptions, tamRules } from "./tam-options.ts";

export interface Row<Value = unknown, K extends Key = Key> {
  key: K;
  value: Value;
}

export type SearchType = "eq" | "gte" | "gt" | "lte" | "lt" | "first" | "next";

export interface IndexScanOptions extends IndexBounds, Omit<ScanOptions, keyof Bounds> {}

const indexScanRules: Rules<IndexScanOptions> = { ...scanRules, eq: rules.anything };

const searches: Record<SearchType, (key: Key) => Bounds> = {
  eq: (key) => ({ gte: key, lte: key }),
  gte: (key) => ({ gte: key }),
  gt: (key) => ({ gt: key }),
  lte: (key) => ({ lte: key }),
  lt: (key) => ({ lt: key }),
  first: () => ({}),
  next: (key) => ({ gt: key }),
};

/** The half of a `Tam` that reads. */
export class TamReader<Value, K extends Key> extends Table {
  /** @internal */
  override readonly signature: string;
  /** @internal */
  override readonly settings: TableSettings;
  /** @internal */
  readonly indexes: readonly SecondaryIndex[];

  constructor(name: string, options: TamOptions) {
    super("tam", name);
    checkOptions(`The table "${name}"`, options, tamRules);

    const { type = "tree", readOnly = false, maxRecords, maxRecordBytes, schema } = options;
    const declared = Object.entries(options.indexes ?? {});

    this.indexes = declared.map(([index, on]) => new SecondaryIndex(name, index, on));
    this.settings = {
      type,
      readOnly,
      ...(maxRecords && { maxRecords }),
      ...(maxRecordBytes && { maxRecordBytes }),
      indexes: this.indexes.map((it) => ({ name: it.name, on: it.fields, unique: it.isUnique })),
    };

    const upkeep = this.indexes.map((index) => index.name + index.signature);
    this.signature = JSON.stringify([this.space, maxRecords, maxRecordBytes, !!schema, upkeep]);
  }

  /** @internal */
  override get spaces(): string[] {
    return [this.space, ...this.indexes.map((index) => index.space)];
  }

  /** Gives the record, or `undefined`. The key stays locked either way. */
  read(ctx: TableContext, key: K, options?: ReadOptions): Promise<Value | undefined> {
    return this.operate(ctx, (records) =>
      andThen(this.get(ctx, records, this.space, encodeKey(key), options), recordOf<Value>),
    );
  }

  /** Gives a record or `undefined` for each key, in their order. */
  readMany(
    ctx: TableContext,
    keys: readonly K[],
    options?: ReadOptions,
  ): Promise<(Value | undefined)[]> {
    return this.operate(ctx, async (records) => {
      const values: (Value | undefined)[] = [];

      for (const key of listOf(keys).map(encodeKey)) {
        values.push(recordOf(await this.get(ctx, records, this.space, key, options)));
      }

      return values;
    });
  }

  /** Gives up the locks of records that were read and not changed. Others may then change them. */
  cancelRead(ctx: TableContext, ...keys: K[]): Promise<void> {
    return this.operate(ctx, () => this.ask(ctx, "cancelRead", keys.map(encodeKey)));
  }

  /**
   * Reads records in key order. No other transaction can change or add to the part that was read.
   *
   * @example
   * for await (const { key, value } of orders.scan(ctx, { prefix: [customer] })) total += value.sum;
   */
  async *scan(ctx: TableContext, options: ScanOptions = {}): AsyncIterableIterator<Row<Value, K>> {
    checkOptions("scan", options, scanRules, "DCTAMER_PARAM_FLG");

    const range = rangeOf(options);
    const isWhole = range.from === EVERYTHING.from && range.to === EVERYTHING.to;
    if (!isWhole || options.reverse) this.#checkOrdered();

    for await (const entry of this.#entries(ctx, this.space, range, options)) yield rowOf(entry);
  }

  /**
   * Gives the one record nearest to `key`, or `undefined`. `"first"` takes no key.
   *
   * @example
   * const band = await taxBands.search(ctx, "lte", income);
   */
  search(
    ctx: TableContext,
    type: SearchType,
    key?: K,
    options: ReadOptions = {},
  ): Promise<Row<Value, K> | undefined> {
    return this.operate(ctx, async () => {
      const known = { type: rules.required(rules.oneOf(...Object.keys(searches))) };

      checkOptions("search", { type }, known, "DCTAMER_PARAM_FLG");
      checkOptions("search", options, readRules, "DCTAMER_PARAM_FLG");

      // A bound that is undefined would be no bound at all.
      if (type !== "first") encodeKey(key as K);
      if (type !== "eq" && type !== "first" && type !== "next") this.#checkOrdered();

      const range = rangeOf(searches[type](key as K));
      const nearest = { ...options, reverse: type === "lt" || type === "lte", limit: 1 };
      const [entry] = await Array.fromAsync(this.#entries(ctx, this.space, range, nearest));

      return entry && rowOf<Value, K>(entry);
    });
  }

  /**
   * Gives the record that has `value` in an index or, if several do, the one with the lowest key.
   *
   * @example
   * const user = await users.findBy(ctx, "email", "ada@example.com");
   */
  findBy(
    ctx: TableContext,
    indexName: string,
    value: IndexKey,
    options: ReadOptions = {},
  ): Promise<Row<Value, K> | undefined> {
    return this.operate(ctx, async (records) => {
      checkOptions("findBy", options, readRules, "DCTAMER_PARAM_FLG");

      const index = this.#index(indexName);
      const key = index.encode(value);

      if (!index.isUnique) {
        const matches = this.scanBy(ctx, indexName, { ...options, eq: value, limit: 1 });
        return (await Array.fromAsync(matches))[0];
      }

      const pointer = await this.get(ctx, records, index.space, key, options);
      return pointer && this.#follow(ctx, index, { key, value: pointer }, options);
    });
  }

  /**
   * Reads records in the order of an index, and those that are equal in it by key.
   *
   * @example
   * for await (const { value } of orders.scanBy(ctx, "status", { eq: "open" })) total += value.sum;
   */
  async *scanBy(
    ctx: TableContext,
    indexName: string,
    options: IndexScanOptions = {},
  ): AsyncIterableIterator<Row<Value, K>> {
    checkOptions("scanBy", options, indexScanRules, "DCTAMER_PARAM_FLG");

    const index = this.#index(indexName);
    const { lock, wait, reverse } = options;
    let wanted = options.limit ?? Infinity;

    // Without locks an entry may lead nowhere, so more than the limit may have to be read.
    const limit = lock === "none" && wanted > 0 ? Infinity : wanted;
    const walk = { lock, wait, reverse, limit };

    for await (const entry of this.#entries(ctx, index.space, index.rangeOf(options), walk)) {
      const row = await this.#follow(ctx, index, entry, { lock, wait });
      if (!row) continue;

      yield row;
      if (--wanted === 0) return;
    }
  }

  #entries(
    ctx: TableContext,
    space: string,
    range: Range,
    options: Omit<ScanOptions, keyof Bounds>,
  ): AsyncGenerator<Entry> {
    const readerOf = (records: Records): Reader => this.readerOf(ctx, records, options);
    return scanSpace({ access: this.accessOf(ctx), space, range, readerOf }, options);
  }

  /** Reads the record of an entry, unless it has moved since the entry was read. */
  async #follow(
    ctx: TableContext,
    index: SecondaryIndex,
    entry: Entry,
    options: ReadOptions,
  ): Promise<Row<Value, K> | undefined> {
    const key = decode<string>(entry.value);
    const value = await this.operate(ctx, (it) => this.get(ctx, it, this.space, key, options));
    const row = value && rowOf<Value, K>({ key, value });

    return row && index.entryOf(key, row.value) === entry.key ? row : undefined;
  }

  #index(name: string): SecondaryIndex {
    const index = this.indexes.find((it) => it.name === name);
    if (index) return index;

    const message = `The table "${this.name}" has no index ${quote(name)}. Add it to its indexes.`;
    throw new SyncpointError("DCTAMER_IDXTYP", message);
  }

  #checkOrdered(): void {
    if (this.settings.type === "tree") return;

    const message = `"${this.name}" is a hash table, which has no order. Make it a tree, or read all of it.`;
    throw new SyncpointError("DCTAMER_IDXTYP", message);
  }
}

export function recordOf<Value>(bytes: Uint8Array | null | undefined): Value | undefined {
  return bytes ? decode<Value>(bytes) : undefined;
}

export function listOf<Item>(items: readonly Item[]): Item[] {
  // The copy has no holes, which `map` would pass over.
  if (Array.isArray(items)) return [...items];

  throw new SyncpointError("DCTAMER_PARAM_KNO", `Expected an array, not ${quote(items)}.`);
}

function rowOf<Value, K extends Key>({ key, value }: Entry): Row<Value, K> {
  return { key: decodeKey<K>(key), value: decode<Value>(value) };
}
