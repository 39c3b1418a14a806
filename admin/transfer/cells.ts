/** How a value becomes a CSV cell, and comes back. An empty cell is a field that is not there. */
import { type DecimalMark, isExact, plainNumber } from "./numbers.ts";
import { parseDate, parseTagged, stringifyTagged } from "./tagged-json.ts";

export const CELL_TYPES = ["text", "number", "boolean", "bigint", "date", "bytes", "json"] as const;

export type CellType = (typeof CELL_TYPES)[number];

/** What a spreadsheet would run, what would be taken for no value, and the guard itself. */
const NEEDS_GUARD = /^(?:[=+\-@＝＋－＠\s']|$)/;

export function isCellType(name: string): name is CellType {
  return CELL_TYPES.some((type) => type === name);
}

export function typeOf(value: unknown): CellType {
  if (typeof value === "string") return "text";
  if (value instanceof Date) return "date";
  if (value instanceof Uint8Array) return "bytes";

  const type = typeof value;
  return isCellType(type) ? type : "json";
}

/** The type of a column that holds both. */
export function commonType(one: CellType | undefined, other: CellType): CellType {
  return one === undefined || one === other ? other : "json";
}

/** A spreadsheet takes what follows an apostrophe for text. */
export function guard(text: string): string {
  return NEEDS_GUARD.test(text) ? `'${text}` : text;
}

export function unguard(cell: string): string {
  return cell.startsWith("'") && NEEDS_GUARD.test(cell.slice(1)) ? cell.slice(1) : cell;
}

export function writeCell(value: unknown, type: CellType): string {
  if (type === "text") return guard(value as string);
  if (type === "date") return guard((value as Date).toISOString());
  if (type === "bytes") return guard((value as Uint8Array).toBase64());

  return type === "json" ? stringifyTagged(value) : String(value);
}

/** Throws a plain error that says what is wrong with the cell. */
export function readCell(cell: string, type: CellType, mark: DecimalMark): unknown {
  switch (type) {
    case "text":
      return unguard(cell);
    case "number":
      return readNumber(cell.trim(), mark);
    case "boolean":
      if (isBoolean(cell)) return /t/i.test(cell);
      throw new Error("it is neither true nor false");
    case "bigint":
      if (/^[+-]?\d+$/.test(cell.trim())) return BigInt(cell);
      throw new Error("it is not a whole number");
    case "date":
      return parseDate(unguard(cell).trim());
    case "bytes":
      return Uint8Array.fromBase64(unguard(cell));
    case "json":
      return parseTagged(cell);
  }
}

export function isBoolean(cell: string): boolean {
  return /^\s*(?:true|false)\s*$/i.test(cell);
}

function readNumber(cell: string, mark: DecimalMark): number {
  const plain = plainNumber(cell, mark);

  if (plain === undefined) throw new Error(`it is not a number with a decimal ${mark}`);
  if (!isExact(plain)) throw new Error("a number would lose some of its digits");

  return Number(plain);
}
