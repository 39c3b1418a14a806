import type { Field, Layout } from "./layout.ts";
import { wrongOption } from "./record-error.ts";

/**
 * The layout that `name` asks for, or the only one. Several names give a layout in which those
 * records are views of the same bytes, as the 01 levels of one file are.
 */
export function pickLayout(
  layouts: readonly Layout[],
  name: string | readonly string[] = [],
): Layout {
  const known = layouts.map((layout) => layout.name).join(", ");
  const picked = [name].flat().map((wanted) => {
    const match =
      layouts.find((layout) => layout.name === wanted) ??
      layouts.find((layout) => layout.name.toUpperCase() === wanted.toUpperCase());

    if (!match) throw wrongOption(`There is no record ${wanted}. The records are ${known}.`);
    return match;
  });

  if (picked.length === 0 && layouts.length !== 1) {
    throw wrongOption(
      `There are several records: ${known}. Name one, with the option "record" (--record).`,
    );
  }

  const [first = layouts[0] as Layout, ...others] = new Set(picked);
  return others.length === 0 ? first : overlay(first, others);
}

function overlay(first: Layout, others: readonly Layout[]): Layout {
  const all = [first, ...others];
  const views = all.map(
    ({ name, length, fields }, index): Field => ({
      name,
      type: "group",
      offset: 0,
      length,
      ...(index > 0 && { redefines: first.name }),
      fields: fields.map((field) => within(name, field)),
    }),
  );

  return {
    name: all.map(({ name }) => name).join("+"),
    length: Math.max(...all.map(({ length }) => length)),
    language: first.language,
    fields: views,
  };
}

/** Makes the paths of counters start one group further out. */
function within(group: string, field: Field): Field {
  const { occurs } = field;
  const counted = occurs?.dependingOn
    ? { ...field, occurs: { ...occurs, dependingOn: `${group}.${occurs.dependingOn}` } }
    : field;

  return counted.type === "group"
    ? { ...counted, fields: counted.fields.map((part) => within(group, part)) }
    : counted;
}
