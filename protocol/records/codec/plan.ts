import { type Area, areasOf } from "../areas.ts";
import { toUnscaled } from "../fields/decimal.ts";
import { Misfit } from "../fields/field-codec.ts";
import type { Format } from "../format.ts";
import { type Field, type Layout, qualifies, type ScalarField, walk } from "../layout.ts";
import { MAX_DIGITS } from "../limits.ts";
import { wrongOption } from "../record-error.ts";

/**
 * For each identifier field, the REDEFINES views that its values choose. `"*"` is any other value.
 *
 * @example
 * const select = { "REC-TYPE": { C: "CUSTOMER-DATA", A: "ACCOUNT-DATA" } };
 */
export type Selection = Readonly<
  Record<string, Readonly<Record<string, string | readonly string[]>>>
>;

/** How the view of one area is chosen. */
export interface Choice {
  readonly identifier: ScalarField;
  readonly views: Map<string, Field>;
}

/** A layout with its references resolved: all that reading and writing need. */
export class Plan {
  readonly layout: Layout;
  readonly format: Format;
  /** The field that counts each table with DEPENDING ON. */
  readonly counters = new Map<Field, ScalarField>();
  readonly choices = new Map<Area, Choice>();
  /** The counters and identifiers, whose places a pass has to remember. */
  readonly watched = new Set<Field>();
  readonly #entries: { field: Field; path: string[] }[];
  readonly #byPath: Map<string, Field>;

  constructor(layout: Layout, format: Format, selection: Selection = {}) {
    this.layout = layout;
    this.format = format;
    this.#entries = [...walk(layout.fields)];
    this.#byPath = new Map(this.#entries.map(({ field, path }) => [path.join("."), field]));

    for (const { field } of this.#entries) {
      const counter = field.occurs?.dependingOn;
      if (counter) this.counters.set(field, this.#watch(counter));
    }

    for (const [identifier, cases] of Object.entries(selection)) {
      for (const [value, views] of Object.entries(cases)) {
        for (const view of [views].flat()) this.#choose(this.#watch(identifier), value, view);
      }
    }
  }

  /** Whether a record may have fewer bytes than the layout. */
  get mayBeShort(): boolean {
    return this.counters.size > 0 || this.choices.size > 0;
  }

  /** Whether the field is part of a value. */
  shows(field: Field): boolean {
    return !field.filler || this.format.fillers === true;
  }

  #choose(identifier: ScalarField, value: string, name: string): void {
    const view = this.#find(name);
    const groups = this.#entries.flatMap(({ field }) => (field.type === "group" ? [field] : []));
    const area = [this.layout, ...groups]
      .flatMap(({ fields }) => areasOf(fields))
      .find((views) => views.length > 1 && views.includes(view));

    if (!area)
      throw wrongOption(`${name} cannot be chosen: it neither redefines nor is redefined.`);

    // A pass has not met such an identifier when it has to choose, so its place must never vary.
    const mayMove = ({ occurs, fields }: (typeof groups)[number]) =>
      occurs && [...walk(fields)].some(({ field }) => field === identifier);
    const slides =
      this.format.variableLength &&
      [...this.counters.keys()].some(({ offset }) => offset < identifier.offset);

    if (identifier.offset >= view.offset && (slides || groups.some(mayMove))) {
      throw wrongOption(`${identifier.name} has no fixed place, so it must come before ${name}.`);
    }

    const choice = this.choices.get(area) ?? { identifier, views: new Map() };
    const key = keyOf(identifier, value);

    if (choice.identifier !== identifier || (choice.views.get(key) ?? view) !== view) {
      throw wrongOption(`${name} and another view of ${area[0].name} could be chosen at once.`);
    }

    choice.views.set(key, view);
    this.choices.set(area, choice);
  }

  #watch(name: string): ScalarField {
    const field = this.#find(name);

    if (field.type === "group" || field.type === "bytes" || field.occurs) {
      throw wrongOption(`${name} cannot be an identifier: it is not a single text or number.`);
    }

    this.watched.add(field);
    return field;
  }

  #find(name: string): Field {
    const exact = this.#byPath.get(name);
    if (exact) return exact;

    const [match, rival] = this.#entries.filter(({ path }) => qualifies(name.split("."), path));

    if (!match) throw wrongOption(`${this.layout.name} has no field ${name}.`);
    if (rival) throw wrongOption(`${name} is ambiguous. Write it as in ${match.path.join(".")}.`);

    return match.field;
  }
}

/** Spells an identifier's value in one way, so that `01` chooses what `1` does in a number. */
export function keyOf(identifier: ScalarField, value: unknown): string {
  if (!("scale" in identifier)) return String(value).trimEnd();

  const number = toUnscaled(value, { ...identifier, digits: MAX_DIGITS });
  return number instanceof Misfit
    ? String(value)
    : `${number.isNegative ? "-" : "+"}${number.digits}`;
}
