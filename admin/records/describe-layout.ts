import { type Field, type Layout, walk } from "../../protocol/records/layout.ts";
import { tabulate } from "../../protocol/text/tabulate.ts";

/** A layout as a table for people to read. */
export function describeLayout({ name, length, fields }: Layout): string {
  const rows = [...walk(fields)].map(({ field, path }) => [
    "  ".repeat(path.length - 1) + field.name,
    String(field.offset).padStart("offset".length),
    String(field.length).padStart("length".length),
    field.type,
    notesOn(field),
  ]);

  return `${name}: ${length} bytes\n${tabulate([["field", "offset", "length", "type", ""], ...rows])}\n`;
}

function notesOn(field: Field): string {
  const { picture, occurs, redefines } = field;
  const bits = field.type === "binary" ? field.bits : undefined;

  return [
    picture,
    bits && `${bits.width} bits from bit ${bits.start}`,
    occurs?.dependingOn && `${occurs.min} to ${occurs.max} times, by ${occurs.dependingOn}`,
    occurs && !occurs.dependingOn && `${occurs.max} times`,
    redefines && `redefines ${redefines}`,
  ]
    .filter(Boolean)
    .join(", ");
}
