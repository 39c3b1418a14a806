import { areasOf } from "../areas.ts";
import { decodedAs } from "../json-schema.ts";
import type { Field, Layout } from "../layout.ts";
import { Names, typeName } from "./names.ts";
import { indent } from "./pieces.ts";

/**
 * An interface for the decoded value of each layout.
 *
 * @example
 * writeFileSync("account.ts", toTypeScript(readLayouts("account.cpy")));
 */
export function toTypeScript(layouts: readonly Layout[]): string {
  const names = new Names(typeName);

  return layouts
    .map(({ name, length, fields }) =>
      [
        `/** ${name}, ${length} bytes. */`,
        `export interface ${names.for(name)} {`,
        ...membersOf(fields),
        "}\n",
      ].join("\n"),
    )
    .join("\n");
}

function membersOf(fields: readonly Field[]): string[] {
  const members = areasOf(fields).flatMap((area) =>
    area.filter(({ filler }) => !filler).flatMap((field) => memberOf(field, area.length > 1)),
  );

  return indent(members);
}

function memberOf(field: Field, isOptional: boolean): string[] {
  const key = /^[A-Za-z_]\w*$/.test(field.name) ? field.name : JSON.stringify(field.name);
  const head = `${key}${isOptional ? "?" : ""}: `;
  const array = field.occurs ? "[]" : "";

  if (field.type === "group") return [`${head}{`, ...membersOf(field.fields), `}${array};`];

  const type = typeOf(field);
  const note = field.picture ? [`/** PIC ${field.picture.replaceAll("*/", "* /")} */`] : [];

  return [...note, `${head}${array && type.includes("|") ? `(${type})` : type}${array};`];
}

function typeOf(field: Field): string {
  if ("scale" in field) return decodedAs(field).replace("either", "number | string");
  if (field.type === "float") return "number";

  return field.type === "bytes" ? "Uint8Array" : "string";
}
