import { type Area, lengthOf } from "../areas.ts";
import {
  type Decimal,
  extentOf,
  type Field,
  type FieldOf,
  type Layout,
  type Literal,
} from "../layout.ts";
import { cobolName, Names } from "./names.ts";
import { piecesOf, usageOf } from "./pieces.ts";

const AREA_A = 7;
const MARGIN = 72;

/** Longer literals are cut into parts that fit a line, and joined with `&`. */
const LITERAL_PART = /.{1,20}/gsu;

/**
 * COPY text in fixed format, with an 01 level for each layout. Slack is spelled out as FILLER.
 *
 * @example
 * writeFileSync("order.cpy", toCopybook(readLayouts("order.v")));
 */
export function toCopybook(layouts: readonly Layout[]): string {
  const names = new Names(cobolName);
  const lines = layouts.flatMap((layout) => [
    ...entry(0, [names.for(layout.name)]),
    ...entriesOf(layout, 1),
  ]);

  return `${lines.join("\n")}\n`;
}

function entriesOf(group: Parameters<typeof piecesOf>[0], depth: number): string[] {
  const names = new Names(cobolName);

  return piecesOf(group).flatMap((piece) =>
    typeof piece === "number"
      ? entry(depth, ["FILLER", `PIC X(${piece})`, "VALUE LOW-VALUES"])
      : areaEntries(piece, depth, names),
  );
}

function areaEntries(area: Area, depth: number, names: Names): string[] {
  const [first] = area;

  // COBOL redefines only an item that is the longest and is no table. A union promises neither.
  const needsBase =
    area.length > 1 && (first.occurs !== undefined || extentOf(first) < lengthOf(area));
  const base: Field = {
    name: `${first.name}-AREA`,
    type: "bytes",
    offset: first.offset,
    length: lengthOf(area),
  };
  let baseName: string | undefined;

  return (needsBase ? [base, ...area] : area).flatMap((field) => {
    const name =
      field.filler || /^FILLER(#\d+)?$/.test(field.name) ? "FILLER" : names.for(field.name);
    const redefines = baseName ? [`REDEFINES ${baseName}`] : [];
    const head = [
      name,
      ...redefines,
      ...storageOf(field),
      ...occursOf(field),
      ...literalOf(field.initial),
    ];
    const conditions = (field.conditions ?? []).flatMap((condition) =>
      entry(depth + 1, [condition.name, "VALUE", ...condition.values], "88"),
    );

    baseName ??= name;
    return [
      ...entry(depth, head),
      ...conditions,
      ...(field.type === "group" ? entriesOf(field, depth + 1) : []),
    ];
  });
}

function storageOf(field: Field): string[] {
  const picture = (fallback: string) => `PIC ${field.picture ?? fallback}`;

  switch (field.type) {
    case "group":
      return [];
    case "float":
      return [field.length === 4 ? "COMP-1" : "COMP-2"];
    case "bytes":
      return [`PIC X(${field.length})`];
    case "text":
      return [picture(`X(${field.length})`), ...(field.justified ? ["JUSTIFIED"] : [])];
    case "packed":
      return [picture(decimalPicture(field)), usageOf(field)];
    case "binary":
      return field.picture ? [picture(""), usageOf(field)] : integerOf(field);
    case "edited":
      return [picture(field.mask), ...(field.blankWhenZero ? ["BLANK WHEN ZERO"] : [])];
    case "zoned": {
      const sign = `SIGN ${field.signLeading ? "LEADING" : "TRAILING"}${field.signSeparate ? " SEPARATE" : ""}`;
      return [picture(decimalPicture(field)), ...(sign === "SIGN TRAILING" ? [] : [sign])];
    }
  }
}

function integerOf({ length, signed }: FieldOf<"binary">): string[] {
  if (length === 1) return [signed ? "BINARY-CHAR" : "BINARY-CHAR UNSIGNED"];
  return [`PIC ${signed ? "S" : ""}9(${length === 2 ? 4 : length === 4 ? 9 : 18})`, "COMP-5"];
}

function decimalPicture({ digits, scale, signed }: Decimal): string {
  return `${signed ? "S" : ""}${digits > scale ? `9(${digits - scale})` : ""}${scale > 0 ? `V9(${scale})` : ""}`;
}

function occursOf({ occurs }: Field): string[] {
  if (!occurs?.dependingOn) return occurs ? [`OCCURS ${occurs.max}`] : [];

  const path = occurs.dependingOn.split(".").filter((name) => !name.startsWith("FILLER"));
  const [counter, ...groups] = path.map(cobolName).reverse();

  return [
    `OCCURS ${occurs.min} TO ${occurs.max}`,
    `DEPENDING ON ${counter}`,
    ...groups.map((group) => `OF ${group}`),
  ];
}

function literalOf(literal: Literal | undefined): string[] {
  if (!literal) return [];
  if ("number" in literal) return [`VALUE ${literal.number}`];

  const isHex = "hex" in literal;
  const content = isHex ? literal.hex : literal.text;

  if (!isHex && content.trim() === "") return ["VALUE SPACES"];
  if (/\p{Cc}/u.test(content)) return [];

  const parts = (content.match(LITERAL_PART) ?? []).map(
    (part) => `${isHex ? "X" : ""}"${part.replaceAll('"', '""')}"`,
  );
  return [
    literal.repeat ? "VALUE ALL" : "VALUE",
    ...parts.map((part, index) => (index > 0 ? `& ${part}` : part)),
  ];
}

/** Levels go up in fives while they can, and then in ones. */
function entry(depth: number, clauses: readonly string[], level?: string): string[] {
  const number = depth === 0 ? 1 : depth <= 4 ? depth * 5 : depth + 16;
  const margin = " ".repeat(AREA_A + Math.min(depth, 4) * 4);
  const lines: string[] = [];
  let line = `${margin}${level ?? String(number).padStart(2, "0")} `;

  for (const clause of clauses) {
    // Only a wide character can take more than one column, and it takes no more than its bytes.
    if (new TextEncoder().encode(`${line} ${clause}.`).length > MARGIN) {
      lines.push(line.trimEnd());
      line = " ".repeat(
        Math.max(AREA_A + 3, Math.min(margin.length + 7, MARGIN - clause.length - 2)),
      );
    }

    line += ` ${clause}`;
  }

  return [...lines, `${line}.`];
}
