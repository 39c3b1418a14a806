/** What the cells of a column mean, where the file does not say. A whole column has one type. */
import { quote } from "../../protocol/names.ts";
import { type CellType, isBoolean } from "./cells.ts";
import { faultAt } from "./file-fault.ts";
import { type DecimalMark, isExact, plainNumber } from "./numbers.ts";

/** A cell that is not empty. */
export interface Cell {
  line: number;
  text: string;
}

export function looksLikeNumber(text: string): boolean {
  return (plainNumber(text.trim(), "point") ?? plainNumber(text.trim(), "comma")) !== undefined;
}

/** The label of a spreadsheet's last row, which would count all money twice. */
export function looksLikeTotal(text: string): boolean {
  return /^(?:(?:grand |sub)?totals?|sum|summe|gesamt|合計):?$/i.test(text.trim());
}

/** Digits that a number would change: `007`, `+4930123`, or too many of them. */
function isCode(text: string): boolean {
  const plain = plainNumber(text.trim(), "point") ?? plainNumber(text.trim(), "comma") ?? "";
  return /^(?:\+\d{7}|-?0\d|-?\d{16}|\d+[eE]\d+$)/.test(plain) || !isExact(plain);
}

export function inferType(name: string, cells: readonly Cell[], isKey: boolean): CellType {
  if (cells.length > 0 && cells.every(({ text }) => isBoolean(text)) && !isKey) return "boolean";

  const numbers = cells.filter(({ text }) => looksLikeNumber(text));
  const stray = cells.find(({ text }) => !looksLikeNumber(text));

  if (numbers.length === 0 || numbers.some(({ text }) => isCode(text))) return "text";
  if (!stray) return "number";
  if (isKey || 2 * numbers.length < cells.length) return "text";

  throw faultAt(
    stray.line,
    `The column ${quote(name)} holds numbers, but here it has ${quote(stray.text)}. ` +
      `Mend or empty the cell, or give --types ${quote(`${name}:text`)}.`,
  );
}

/** The mark under which every cell is a number. `1.234` can be a thousand, and then it asks. */
export function inferMark(name: string, cells: readonly Cell[], delimiter: string): DecimalMark {
  const read = (mark: DecimalMark): (string | undefined)[] =>
    cells.map(({ text }) => plainNumber(text.trim(), mark));
  const [byPoint, byComma] = [read("point"), read("comma")];
  const misses = (numbers: unknown[]): number => numbers.filter((it) => it === undefined).length;

  if (misses(byPoint) !== misses(byComma)) {
    return misses(byPoint) < misses(byComma) ? "point" : "comma";
  }

  const doubtful = cells.find(
    ({ text }, index) =>
      byPoint[index] !== byComma[index] && (delimiter !== "," || text.includes(",")),
  );
  if (!doubtful) return "point";

  throw faultAt(
    doubtful.line,
    `In the column ${quote(name)}, ${quote(doubtful.text)} could have a decimal point or a ` +
      "decimal comma. Give --decimal point or --decimal comma.",
  );
}
