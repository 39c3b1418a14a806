import type { StandardJSONSchemaV1, StandardSchemaV1 } from "@standard-schema/spec";
import type { BinarySchema } from "../codec/binary-schema.ts";
import { checkOptions, type Rules, rules } from "../options.ts";
import { Plan, type Selection } from "./codec/plan.ts";
import { type RecordValue, readRecord } from "./codec/read.ts";
import { INITIAL, writeRecord } from "./codec/write.ts";
import { type FormatOptions, formatOf, formatRules } from "./format.ts";
import { jsonSchemaOf } from "./json-schema.ts";
import type { Layout } from "./layout.ts";
import { RecordError, type RecordIssue } from "./record-error.ts";

export interface RecordOptions extends FormatOptions {
  /** Chooses among REDEFINES by identifier fields. Without it, every view that fits is decoded. */
  select?: Selection;
}

export const recordRules: Rules<RecordOptions> = {
  ...formatRules,
  select: {
    expected: 'an object like { "REC-TYPE": { C: "CUSTOMER-DATA" } }',
    test: (selection) => isMapOf(selection, (cases) => isMapOf(cases, isNames)),
  },
};

/**
 * A layout with its encoder and decoder. As a schema it takes either the raw bytes or the value,
 * and gives the value.
 *
 * @example
 * const account = new RecordSchema(layout, { encoding: "cp037" });
 * const bytes = account.encode({ ID: 7, BALANCE: "12.50" });
 */
export class RecordSchema<Value = RecordValue> implements BinarySchema<Value> {
  readonly name: string;
  /** In bytes, with every table at its largest. */
  readonly length: number;
  readonly layout: Layout;
  readonly "~binary": BinarySchema<Value>["~binary"] = this;
  readonly "~standard": StandardSchemaV1.Props<Value | Uint8Array, Value> &
    StandardJSONSchemaV1.Props<Value | Uint8Array, Value>;
  readonly #plan: Plan;

  constructor(layout: Layout, options: RecordOptions = {}) {
    checkOptions(`The record ${layout.name}`, options, recordRules);

    const plan = new Plan(layout, formatOf(options), options.select);

    this.name = layout.name;
    this.length = layout.length;
    this.layout = layout;
    this.#plan = plan;
    this["~standard"] = {
      version: 1,
      vendor: "syncpoint",
      validate: (given) => this.#validate(given),
      jsonSchema: {
        input: ({ target }) => jsonSchemaOf({ plan, target, side: "input" }),
        output: ({ target }) => jsonSchemaOf({ plan, target, side: "output" }),
      },
    };
  }

  /** Throws a `RecordError` that names each field whose bytes are invalid. */
  decode(bytes: Uint8Array): Value {
    const { value, issues } = readRecord(this.#plan, bytes);

    this.#refuse(issues);
    return value as Value;
  }

  /** Decodes dirty data: an invalid field is `null` and has an issue. A wrong length still throws. */
  salvage(bytes: Uint8Array): { value: RecordValue; issues: readonly RecordIssue[] } {
    const { value, issues } = readRecord(this.#plan, bytes);

    if (!value) throw new RecordError(this.name, issues);
    return { value, issues };
  }

  /** Throws a `RecordError` that names each field whose value does not fit. */
  encode(value: Value): Uint8Array {
    return this.#write(value);
  }

  /** The value in which each field has its VALUE, or else is empty or zero. */
  initial(): Value {
    // Its identifier may choose no view yet.
    return this.salvage(this.#write(INITIAL)).value as Value;
  }

  #write(value: unknown): Uint8Array {
    const { bytes, issues } = writeRecord(this.#plan, value);

    this.#refuse(issues);
    return bytes;
  }

  /** A value goes through its bytes, so a handler sees the same whichever form was sent. */
  #validate(given: unknown): StandardSchemaV1.Result<Value> {
    const written =
      given instanceof Uint8Array ? { bytes: given, issues: [] } : writeRecord(this.#plan, given);
    if (written.issues.length > 0) return { issues: written.issues };

    const { value, issues } = readRecord(this.#plan, written.bytes);
    return issues.length > 0 ? { issues } : { value: value as Value };
  }

  #refuse(issues: readonly RecordIssue[]): void {
    if (issues.length > 0) throw new RecordError(this.name, issues);
  }
}

function isMapOf(value: unknown, test: (item: unknown) => boolean): boolean {
  return rules.object.test(value) && Object.values(value as object).every(test);
}

function isNames(names: unknown): boolean {
  return [names].flat().every(rules.string.test);
}
