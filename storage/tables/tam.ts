import { isMainThread } from "node:worker_threads";
import { type Awaitable, andThen } from "../../protocol/awaitable.ts";
import { checkSchema } from "../../protocol/check-schema.ts";
import { encode } from "../../protocol/codec/msgpack.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Change } from "../changes/change-set.ts";
import { encodeKey, type Key } from "../keys/key.ts";
import type { Records } from "../records.ts";
import { type Edit, isSameChange } from "./requests.ts";
import type { TableContext, WaitOptions } from "./table.ts";
import type { TamOptions } from "./tam-options.ts";
import { listOf, type Row, recordOf, TamReader } from "./tam-reader.ts";

/** Of the updates that one transaction makes to a record at once, one succeeds in each round. */
const MAX_UPDATE_ATTEMPTS = 1000;

type Rows<Value, K extends Key> = readonly Row<Value, K>[];

/** A table of keyed records. `tam` makes one. A change that is refused changes nothing. */
export class Tam<Value = unknown, K extends Key = Key> extends TamReader<Value, K> {
  readonly #options: TamOptions;
  /**
   * Whether a change is a plain read and write, with nothing to check or keep up beside it. Not
   * so in a worker, where another branch of the transaction can come between the two.
   */
  readonly #isPlain: boolean;

  constructor(name: string, options: TamOptions = {}) {
    super(name, options);

    const { schema, maxRecords, readOnly } = options;
    this.#options = { ...options };
    this.#isPlain =
      isMainThread && !schema && !maxRecords && !readOnly && this.indexes.length === 0;
  }

  /** The same table without `readOnly`, for the program that loads it. */
  writable(): Tam<Value, K> {
    return new Tam(this.name, { ...this.#options, readOnly: false });
  }

  /** Adds the record or replaces it. */
  write(ctx: TableContext, key: K, value: Value, options?: WaitOptions): Promise<void> {
    if (!this.#isPlain || options !== undefined)
      return this.writeMany(ctx, [{ key, value }], options);

    return this.operate(ctx, (records) =>
      records.put(this.space, encodeKey(key), this.#encode(value)),
    );
  }

  /** Adds the record, or fails with `DCTAMER_EXKEY` if the key is taken. */
  insert(ctx: TableContext, key: K, value: Value, options?: WaitOptions): Promise<void> {
    if (!this.#isPlain || options !== undefined)
      return this.insertMany(ctx, [{ key, value }], options);

    return this.operate(ctx, (records) => {
      const edit: Edit = { key: encodeKey(key), value: this.#encode(value), expect: "absent" };
      const existing = records.get(this.space, edit.key, "update");
      if (existing === undefined) return records.put(this.space, edit.key, edit.value);

      // During a wait another branch of this transaction may have taken the key.
      return andThen(existing, () => this.#edit(ctx, [edit]).then(nothing));
    });
  }

  /** Replaces the record, or fails with `DCTAMER_NOREC` if there is none. */
  replace(ctx: TableContext, key: K, value: Value, options?: WaitOptions): Promise<void> {
    return this.replaceMany(ctx, [{ key, value }], options);
  }

  /** Like `replace`, but fails with `DCTAMER_SEQENCE` unless the record was read for update. */
  rewrite(ctx: TableContext, key: K, value: Value): Promise<void> {
    return this.rewriteMany(ctx, [{ key, value }]);
  }

  /** Removes the record, and tells whether there was one. */
  delete(ctx: TableContext, key: K, options?: WaitOptions): Promise<boolean> {
    return this.operate(ctx, (records) => {
      const edit: Edit = { key: encodeKey(key), value: null };
      const remove = (): Promise<boolean> =>
        this.#edit(ctx, [edit], options).then(([before]) => before !== null);
      if (!this.#isPlain || options !== undefined) return remove();

      const existing = records.get(this.space, edit.key, "update");
      if (existing instanceof Promise) return existing.then(remove);

      return existing ? andThen(records.put(this.space, edit.key, null), () => true) : false;
    });
  }

  /**
   * Replaces the record with what `change` makes of it, and gives the new one. `change` should do
   * nothing else: it is called again if this transaction changes the record meanwhile.
   */
  update(
    ctx: TableContext,
    key: K,
    change: (current: Value | undefined) => Awaitable<Value>,
    options?: WaitOptions,
  ): Promise<Value> {
    return this.operate(ctx, (records) => {
      this.checkWait(options);
      return this.#update(ctx, records, encodeKey(key), change, options);
    });
  }

  /** `write` for several records: all of them or none. */
  writeMany(ctx: TableContext, rows: Rows<Value, K>, options?: WaitOptions): Promise<void> {
    return this.#store(ctx, rows, undefined, options);
  }

  /** `insert` for several records: all of them or none. */
  insertMany(ctx: TableContext, rows: Rows<Value, K>, options?: WaitOptions): Promise<void> {
    return this.#store(ctx, rows, "absent", options);
  }

  /** `replace` for several records: all of them or none. */
  replaceMany(ctx: TableContext, rows: Rows<Value, K>, options?: WaitOptions): Promise<void> {
    return this.#store(ctx, rows, "present", options);
  }

  /** `rewrite` for several records: all of them or none. */
  rewriteMany(ctx: TableContext, rows: Rows<Value, K>): Promise<void> {
    return this.#store(ctx, rows, "read", undefined);
  }

  /** Removes the records, and gives what each one was, or `undefined`. */
  deleteMany(
    ctx: TableContext,
    keys: readonly K[],
    options?: WaitOptions,
  ): Promise<(Value | undefined)[]> {
    return this.operate(ctx, async () => {
      const edits = listOf(keys).map((key) => ({ key: encodeKey(key), value: null }));
      return (await this.#edit(ctx, edits, options)).map(recordOf<Value>);
    });
  }

  #update(
    ctx: TableContext,
    records: Records,
    key: string,
    change: (current: Value | undefined) => Awaitable<Value>,
    options: WaitOptions | undefined,
    attempt = 1,
  ): Awaitable<Value> {
    const current = this.readerOf(ctx, records, options).get(this.space, key, "update");

    return andThen(current, (basis) => {
      const changed = change(recordOf(basis));
      const isAsync = typeof (changed as Promise<Value> | null)?.then === "function";

      // Nothing has run since the read, so the record is as it was.
      if (this.#isPlain && basis === current && !isAsync) {
        return andThen(records.put(this.space, key, this.#encode(changed)), () => changed);
      }

      return Promise.resolve(changed).then(async (unchecked) => {
        const value = await this.#check(unchecked);
        const edit = { key, value: this.#encode(value), basis: basis ?? null };
        const [before = null] = await this.#edit(ctx, [edit], options);

        if (isSameChange(before, edit.basis)) return value as Value;

        // An async function may have called or written, which must not be done twice.
        if (!isAsync && attempt < MAX_UPDATE_ATTEMPTS) {
          return this.#update(ctx, records, key, change, options, attempt + 1);
        }

        const message = `This transaction changed a record of "${this.name}" while its update was waiting. Await one update before the next.`;
        throw new SyncpointError("DCTAMER_SEQENCE", message);
      });
    });
  }

  #store(
    ctx: TableContext,
    rows: Rows<Value, K>,
    expect: Edit["expect"],
    options: WaitOptions | undefined,
  ): Promise<void> {
    return this.operate(ctx, async () => {
      const edits: Edit[] = [];

      for (const row of listOf(rows)) {
        const key = encodeKey(row?.key);
        const checked = this.#check(row.value);

        // Encoded without a pause if it can be, before the caller can change the object.
        const value = this.#encode(checked instanceof Promise ? await checked : checked);
        edits.push({ key, value, expect });
      }

      await this.#edit(ctx, edits, options);
    });
  }

  #edit(ctx: TableContext, edits: Edit[], options?: WaitOptions): Promise<Change[]> {
    this.checkWait(options);
    if (!this.#options.readOnly) return this.ask(ctx, "edit", edits, options);

    const message = `The table "${this.name}" is read-only. To load it, use its writable().`;
    throw new SyncpointError("DCTAMER_ACSATL", message);
  }

  #check(value: unknown): Awaitable<unknown> {
    const { schema } = this.#options;
    if (!schema) return value;

    return checkSchema(schema, value, "DCTAMER_PARAM_DTA", `A record of "${this.name}"`);
  }

  #encode(value: unknown): Uint8Array {
    if (value === undefined) {
      const message = `A record of "${this.name}" cannot be undefined. To remove one, use delete.`;
      throw new SyncpointError("INVALID_VALUE", message);
    }

    const bytes = encode(value, "The record");
    const { maxRecordBytes } = this.#options;
    if (maxRecordBytes === undefined || bytes.length <= maxRecordBytes) return bytes;

    const message = `The record has ${bytes.length} bytes, and maxRecordBytes of "${this.name}" is ${maxRecordBytes}.`;
    throw new SyncpointError("DCTAMER_PARAM_DTS", message);
  }
}

function nothing(): undefined {
  return undefined;
}

/**
 * Declares a table of keyed records. List it in the system's `tables`.
 *
 * @example
 * const accounts = tam<{ balance: number }>("accounts");
 * const account = await accounts.read(ctx, "alice", { lock: "update" });
 */
export function tam<Value = unknown, K extends Key = Key>(
  name: string,
  options?: TamOptions<Value>,
): Tam<Value, K> {
  return new Tam(name, options as TamOptions | undefined);
}
