import { Misfit, type ScalarValue, show } from "../fields/field-codec.ts";
import { readScalar } from "../fields/scalar.ts";
import type { Field, ScalarField } from "../layout.ts";
import type { RecordIssue } from "../record-error.ts";
import { type Choice, keyOf, type Plan } from "./plan.ts";

const MAX_ISSUES = 100;

/**
 * One walk over the bytes of one record. Throughout, `shift` is how far the current occurrence
 * lies past the first one, which the layout's offsets describe.
 */
export class Pass {
  readonly plan: Plan;
  readonly bytes: Uint8Array;
  readonly path: (string | number)[] = [];
  issues: RecordIssue[] = [];
  /** The bytes that variable tables have left out so far. */
  saved = 0;
  /** Where each watched field was last seen. Inside a table, that is the current occurrence. */
  readonly #places = new Map<Field, number>();

  constructor(plan: Plan, bytes: Uint8Array) {
    this.plan = plan;
    this.bytes = bytes;
  }

  report({ reason }: Misfit, path: readonly (string | number)[] = this.path): void {
    if (this.issues.length < MAX_ISSUES) this.issues.push({ path: [...path], message: reason });
  }

  /** Runs a step and gives its issues, which are not reported. */
  attempt(step: () => void): RecordIssue[] {
    const { issues, saved } = this;
    const found: RecordIssue[] = [];

    this.issues = found;
    step();
    this.issues = issues;

    // The views of an area share its bytes, so none of them can shorten it.
    this.saved = saved;
    return found;
  }

  adopt(issues: readonly RecordIssue[]): void {
    for (const { message, path } of issues) this.report(new Misfit(message), path);
  }

  /** The bytes of a field, or of `length` bytes from its start. */
  slice(field: Field, shift: number, length = field.length): Uint8Array {
    const start = field.offset + shift - this.saved;

    if (this.plan.watched.has(field)) this.#places.set(field, start);
    return this.bytes.subarray(start, start + length);
  }

  /** The bytes of a watched field. */
  watchedBytes(field: ScalarField): Uint8Array {
    const start = this.#places.get(field) ?? field.offset;
    return this.bytes.subarray(start, start + field.length);
  }

  read(bytes: Uint8Array, field: ScalarField): ScalarValue | Misfit {
    return bytes.length < field.length
      ? new Misfit(`the record ends before this field does, after ${this.bytes.length} bytes`)
      : readScalar(bytes, field, this.plan.format);
  }

  /** How many occurrences of a table are in use. */
  countOf(table: Field): number | Misfit {
    const { min, max } = table.occurs ?? { min: 1, max: 1 };
    const counter = this.plan.counters.get(table);
    if (!counter) return max;

    const count = this.read(this.watchedBytes(counter), counter);
    if (typeof count === "number" && count >= min && count <= max) return count;

    const found = count instanceof Misfit ? "invalid" : show(count);
    return new Misfit(`its count ${counter.name} is ${found}, and must be ${min} to ${max}`);
  }

  /** Notes that only `count` occurrences of a table were used. */
  leave(table: Field, count: number): void {
    if (this.plan.format.variableLength)
      this.saved += ((table.occurs?.max ?? 1) - count) * table.length;
  }

  chosen({ identifier, views }: Choice, bytes = this.watchedBytes(identifier)): Field | Misfit {
    const value = this.read(bytes, identifier);
    const isValid = !(value instanceof Misfit);
    const view = (isValid && views.get(keyOf(identifier, value))) || views.get("*");

    return (
      view ??
      new Misfit(
        `${identifier.name} is ${isValid ? show(value) : "invalid"}, which chooses no view`,
      )
    );
  }
}
