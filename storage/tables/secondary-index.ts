/**
 * An index has one entry for each record that has all of its fields. The entry's key is the
 * fields' values, followed by the record's key unless the index is unique. Its value is the
 * record's key.
 *
 * Indexes name fields and take no function, so a node can tell for certain that one has changed.
 */
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../protocol/names.ts";
import { checkName, checkOptions, type Rules, rules } from "../../protocol/options.ts";
import { encodeKey, HIGHEST, type Key } from "../keys/key.ts";
import { type Bounds, intersection, type Range, rangeOf } from "../keys/range.ts";

/** What an indexed field may hold. For an index on several fields, a tuple of their values. */
export type IndexKey = Key | boolean | Date | readonly IndexKey[];

/** The name of a field, or a path to a nested one such as `"address.city"`. */
export type Field<Value> = unknown extends Value
  ? string
  : Value extends object
    ? (keyof Value & string) | `${keyof Value & string}.${string}`
    : never;

export interface IndexOptions<Value = unknown> {
  /** A record in which one of these is missing or `null` is left out of the index. */
  on: Field<Value> | readonly Field<Value>[];
  unique?: boolean;
}

export interface IndexBounds {
  eq?: IndexKey;
  gt?: IndexKey;
  gte?: IndexKey;
  lt?: IndexKey;
  lte?: IndexKey;
  /** The start of a string or of bytes or, for an index on several fields, the first of them. */
  prefix?: string | Uint8Array | readonly IndexKey[];
}

const isField = (field: unknown): boolean =>
  typeof field === "string" && !field.split(".").includes("");

const indexRules: Rules<IndexOptions> = {
  on: rules.required({
    expected: "a field's name, or an array of them",
    test: (on) => (Array.isArray(on) ? on.length > 0 && on.every(isField) : isField(on)),
  }),
  unique: rules.boolean,
};

export function indexSpace(table: string, index: string): string {
  return `index:${table}:${index}`;
}

export class SecondaryIndex {
  readonly name: string;
  readonly space: string;
  readonly fields: string[];
  readonly isUnique: boolean;
  /** All that its entries depend on. */
  readonly signature: string;
  readonly #paths: string[][];
  readonly #isTuple: boolean;

  constructor(table: string, name: string, options: IndexOptions) {
    checkName("an index", name);
    checkOptions(`The index "${name}" of "${table}"`, options, indexRules);

    this.name = name;
    this.space = indexSpace(table, name);
    this.fields = [options.on].flat();
    this.isUnique = options.unique ?? false;
    this.signature = JSON.stringify([options.on, this.isUnique]);
    this.#paths = this.fields.map((field) => field.split("."));
    this.#isTuple = Array.isArray(options.on);
  }

  /** The key of a record's entry, if it has one. */
  entryOf(key: string, record: unknown): string | undefined {
    const values = this.#paths.map((path) => path.reduce(fieldOf, record));
    if (values.some((value) => value === undefined || value === null)) return undefined;

    return this.encode(this.#isTuple ? values : values[0]) + (this.isUnique ? "" : key);
  }

  /** What the entries for a whole index key start with. */
  encode(value: unknown): string {
    if (this.#isTuple && (value as unknown[] | undefined)?.length !== this.fields.length) {
      throw this.#refusal(value, `it takes an array of ${this.fields.join(", ")}`);
    }

    return encodeKey(this.#keyOf(value));
  }

  rangeOf(bounds: IndexBounds): Range {
    const { eq, gt, lte } = bounds;
    const [gte, lt, prefix] = [bounds.gte, bounds.lt, bounds.prefix].map((bound) =>
      bound === undefined ? undefined : this.#keyOf(bound),
    );
    let range = rangeOf({ gte, lt, prefix } as Bounds);

    // An entry goes on after the index key, so a key's entries end only at HIGHEST.
    const pastAll = (bound: IndexKey): string => encodeKey(this.#keyOf(bound)) + HIGHEST;

    if (gt !== undefined) range = intersection(range, { ...range, from: pastAll(gt) });
    if (lte !== undefined) range = intersection(range, { ...range, to: pastAll(lte) });
    if (eq !== undefined) range = intersection(range, { from: this.encode(eq), to: pastAll(eq) });

    return range;
  }

  #keyOf(value: unknown): Key {
    if (!this.#isTuple) return this.#partOf(value);
    if (Array.isArray(value)) return value.map((part) => this.#partOf(part));

    throw this.#refusal(value, `it takes an array of ${this.fields.join(", ")}`);
  }

  /** Keys have no dates or booleans. A tag keeps them apart from numbers, and from arrays. */
  #partOf(value: unknown): Key {
    if (value instanceof Date) return ["d", value.getTime()];
    if (typeof value === "boolean") return ["b", Number(value)];
    if (Array.isArray(value)) return ["a", ...value.map((item) => this.#partOf(item))];
    if (value instanceof Uint8Array || (typeof value !== "object" && value !== undefined)) {
      return value as Key;
    }

    throw this.#refusal(value, "it takes keys, booleans and dates");
  }

  #refusal(value: unknown, reason: string): SyncpointError {
    const message = `The index "${this.name}" cannot have ${quote(value)}: ${reason}.`;
    return new SyncpointError("DCTAMER_PARAM_KEY", message);
  }
}

function fieldOf(value: unknown, field: string): unknown {
  const hasField = typeof value === "object" && value !== null && Object.hasOwn(value, field);
  return hasField ? (value as Record<string, unknown>)[field] : undefined;
}
