import type { ImportRow } from "../../actors/operations/import-rows.ts";
import { messageOf } from "../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../protocol/names.ts";
import type { Key } from "../../storage/keys/key.ts";
import { type CellType, readCell } from "./cells.ts";
import { type Cell, inferMark, inferType, looksLikeTotal } from "./column-types.ts";
import { type Grid, type GridRow, type Heading, readGrid } from "./csv-grid.ts";
import { faultAt } from "./file-fault.ts";
import { findByName, type ImportOptions, keepsKeyField } from "./import-options.ts";
import type { DecimalMark } from "./numbers.ts";
import { foldName } from "./table-shape.ts";

interface Place extends Heading {
  index: number;
}

interface Column extends Place {
  type: CellType;
  mark: DecimalMark;
}

/** Reads a CSV file. Each column is a field, except that a lone `value` is the record itself. */
export function readCsv(text: string, options: ImportOptions): ImportRow[] {
  const { shape, key: keyNames = ["key"] } = options;
  const grid = readGrid(text, keyNames);
  const places = placesOf(grid, options);

  const keyPlaces = keyNames.map((name) => findByName(places, name, nameOf) as Place);
  checkLastRow(grid, keyPlaces);

  const fieldPlaces = places.filter(
    (it) => !keyPlaces.includes(it) || keepsKeyField(it.name, options),
  );
  const isWhole = fieldPlaces.length === 1 && foldName(fieldPlaces[0]?.name ?? "") === "value";

  const columnOf = (place: Place, known: CellType | undefined): Column => {
    const cells = cellsOf(grid, place);

    // Where the table's records differ in type, the cells must show which one is meant.
    const usual = known === "json" && !cells.every(isJson) ? undefined : known;
    const type = place.type ?? usual ?? inferType(place.name, cells, keyPlaces.includes(place));
    const mark =
      options.decimal ??
      (type === "number" ? inferMark(place.name, cells, grid.delimiter) : "point");

    return { ...place, type, mark };
  };

  const keys = keyPlaces.map((it) =>
    columnOf(it, keyPlaces.length === 1 ? shape.key : shape.fields.get(it.name)),
  );
  const fields = fieldPlaces.map((it) =>
    columnOf(it, isWhole ? shape.value : shape.fields.get(it.name)),
  );

  return grid.rows.map((row) => {
    checkWidth(row, grid, places);

    const parts = keys.map((column) => requiredValue(row, column)) as Key[];
    const value = isWhole ? requiredValue(row, fields[0] as Column) : recordOf(row, fields);

    return { line: row.line, key: parts.length === 1 ? (parts[0] as Key) : parts, value };
  });
}

/** The columns that have a name, under the table's own spelling of it. */
function placesOf({ headings, headerLine }: Grid, { shape, types = {} }: ImportOptions): Place[] {
  const places: Place[] = [];

  for (const [index, heading] of headings.entries()) {
    if (heading.name === "") continue;

    const isExact = headings.some(({ name }) => name === shape.fieldOf(heading.name));
    const name = isExact ? heading.name : (shape.fieldOf(heading.name) ?? heading.name);

    if (places.some((other) => other.name === name)) {
      throw faultAt(headerLine, `Two columns are named ${quote(name)}.`);
    }

    places.push({ index, name, type: heading.type });
  }

  for (const [name, type] of Object.entries(types)) {
    const place = findByName(places, name, nameOf);
    if (!place) throw faultAt(headerLine, `--types names ${quote(name)}, which is not a column.`);

    place.type = type;
  }

  return places;
}

function nameOf({ name }: Place): string {
  return name;
}

function cellsOf({ rows }: Grid, { index }: Place): Cell[] {
  return rows
    .map(({ line, cells }) => ({ line, text: cells[index] ?? "" }))
    .filter(({ text }) => text !== "");
}

function isJson({ text }: Cell): boolean {
  return /^(?:["[{]|null$)/.test(text);
}

function checkLastRow({ rows }: Grid, keys: readonly Place[]): void {
  const { line, cells = [] } = rows.at(-1) ?? {};
  const key = keys.find(({ index, type }) => !type && looksLikeTotal(cells[index] ?? ""));
  if (!key) return;

  const advice = `Remove it or, if it is a record, give --types ${quote(`${key.name}:text`)}.`;
  throw faultAt(line, `This row looks like a total. ${advice}`);
}

function checkWidth({ line, cells }: GridRow, { delimiter }: Grid, places: readonly Place[]): void {
  const width = (places.at(-1)?.index ?? 0) + 1;

  if (cells.length < width) {
    throw faultAt(line, `The header has ${width} cells, and this row only ${cells.length}.`);
  }

  if (cells.length === places.length) return;

  const stray = cells.find((cell, at) => cell !== "" && !places.some(({ index }) => index === at));
  if (stray === undefined) return;

  const advice = `A cell with ${quote(delimiter)} in it needs quotes.`;
  throw faultAt(line, `${quote(stray)} stands in a column that has no name. ${advice}`);
}

function recordOf(row: GridRow, fields: readonly Column[]): object {
  const present = fields.filter(({ index }) => row.cells[index] !== "");
  return Object.fromEntries(present.map((column) => [column.name, requiredValue(row, column)]));
}

function requiredValue({ line, cells }: GridRow, { index, name, type, mark }: Column): unknown {
  const cell = cells[index] ?? "";
  if (cell === "") throw faultAt(line, `The column ${quote(name)} is empty.`);

  try {
    return readCell(cell, type, mark);
  } catch (error) {
    const reason = `${quote(cell)} does not fit the ${type} column ${quote(name)}: ${messageOf(error)}`;
    throw faultAt(line, `${reason}. Mend the cell, or set the column's type with --types.`);
  }
}
