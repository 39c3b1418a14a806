import { extentOf, type Field } from "./layout.ts";

/** A stretch of a record: a field, followed by any that redefine it. */
export type Area = readonly [Field, ...Field[]];

const cache = new WeakMap<readonly Field[], Area[]>();

export function areasOf(fields: readonly Field[]): readonly Area[] {
  const known = cache.get(fields);
  if (known) return known;

  const areas: [Field, ...Field[]][] = [];

  for (const field of fields) {
    const last = areas.at(-1);

    if (last && field.redefines !== undefined) last.push(field);
    else areas.push([field]);
  }

  cache.set(fields, areas);
  return areas;
}

export function lengthOf(area: Area): number {
  return area.reduce((longest, view) => Math.max(longest, extentOf(view)), 0);
}

/** Whether a value may leave the field out, since the layout says what it then holds. */
export function isOptional(field: Field): boolean {
  if (field.filler) return true;
  if (field.occurs?.dependingOn) return false;
  if (field.type !== "group") return field.initial !== undefined;

  return areasOf(field.fields).every(([first]) => isOptional(first));
}
