import type { Field, Layout } from "../layout.ts";
import { cName, Names } from "./names.ts";
import { indent, piecesOf, usageOf } from "./pieces.ts";

/**
 * A header whose structures have the offsets of the layouts under any compiler: they are packed,
 * and their slack is spelled out.
 *
 * @example
 * writeFileSync("account.h", toCHeader(readLayouts("account.cpy")));
 */
export function toCHeader(layouts: readonly Layout[]): string {
  const names = new Names(cName);
  const guard = `${cName(layouts[0]?.name ?? "records").toUpperCase()}_H`;

  const structs = layouts.flatMap((layout) => {
    const name = names.for(layout.name);
    const check = `_Static_assert(sizeof(struct ${name}) == ${layout.length}, "the length of ${name}");`;

    return [`struct ${name} {`, ...membersOf(layout), "};", check, ""];
  });

  return [
    `#ifndef ${guard}\n#define ${guard}\n`,
    "#include <stdint.h>\n",
    "#pragma pack(push, 1)\n",
    ...structs,
    "#pragma pack(pop)\n",
    "#endif\n",
  ].join("\n");
}

function membersOf(group: Parameters<typeof piecesOf>[0]): string[] {
  const names = new Names(cName);

  const members = piecesOf(group).flatMap((piece) => {
    if (typeof piece === "number") return [`unsigned char ${names.for("slack")}[${piece}];`];

    const views = piece.flatMap((field) => memberOf(field, names.for(field.name)));
    return piece.length > 1 ? ["union {", ...indent(views), "};"] : views;
  });

  return indent(members);
}

function memberOf(field: Field, name: string): string[] {
  const declarator = field.occurs ? `${name}[${field.occurs.max}]` : name;
  if (field.type === "group") return ["struct {", ...membersOf(field), `} ${declarator};`];

  return [`${declare(field, declarator)};${noteOn(field)}`];
}

function noteOn(field: Field): string {
  if (!field.picture) return "";

  const picture = field.picture.replace(/\*\/|\/\*/g, (mark) => [...mark].join(" "));
  const usage = field.type === "packed" || field.type === "binary" ? ` ${usageOf(field)}` : "";
  const order = field.type === "binary" && !field.native ? ", big-endian" : "";

  return ` /* PIC ${picture}${usage}${order} */`;
}

function declare(field: Field, declarator: string): string {
  switch (field.type) {
    case "binary":
      return [1, 2, 4, 8].includes(field.length)
        ? `${field.signed ? "" : "u"}int${field.length * 8}_t ${declarator}`
        : `unsigned char ${declarator}[${field.length}]`;
    case "float":
      return `${field.length === 4 ? "float" : "double"} ${declarator}`;
    case "bytes":
    case "packed":
      return `unsigned char ${declarator}[${field.length}]`;
    default:
      return `char ${declarator}[${field.length}]`;
  }
}
