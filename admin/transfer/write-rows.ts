import { stringify } from "csv-stringify/sync";
import { type CellType, guard, isBoolean, writeCell } from "./cells.ts";
import { looksLikeNumber, looksLikeTotal } from "./column-types.ts";
import { type Row, TableShape } from "./table-shape.ts";
import { stringifyTagged } from "./tagged-json.ts";

/** Reads a table from its start, a page at a time. Each call gives the same rows. */
export type Pages = () => AsyncIterable<Row[]> | Iterable<Row[]>;

interface Column {
  name: string;
  type: CellType;
  /** The row's value for the column, alone in an array. None if its record lacks the field. */
  pick(row: Row): unknown[];
}

// A reader that splits at another delimiter must not find a formula in the middle of a cell.
const csvOptions = { quoted_match: /[;|\t\r\n]|^\s|\s$/ };

export async function* writeJsonLines(pages: Pages): AsyncGenerator<string> {
  for await (const page of pages()) yield page.map((row) => `${stringifyTagged(row)}\n`).join("");
}

/** A heading carries its column's type wherever the cells alone would not show it. */
export async function* writeCsv(pages: Pages): AsyncGenerator<string> {
  const shape = new TableShape();
  for await (const page of pages()) for (const row of page) shape.add(row);

  const columns = columnsOf(shape);
  const unclear = new Set(columns.filter(({ name }) => name.includes(":")));

  for await (const page of pages()) {
    for (const column of columns) {
      if (page.flatMap(column.pick).some((it) => !showsType(it, column.type))) unclear.add(column);
    }
  }

  const header = columns.map((it) => guard(unclear.has(it) ? `${it.name}:${it.type}` : it.name));
  const cellsOf = (row: Row): string[] =>
    columns.map(({ pick, type }) => pick(row).map((value) => writeCell(value, type))[0] ?? "");

  // Without the mark, a spreadsheet takes UTF-8 for its own code page.
  yield `\ufeff${stringify([header], csvOptions)}`;
  for await (const page of pages()) yield stringify(page.map(cellsOf), csvOptions);
}

function columnsOf(shape: TableShape): Column[] {
  const key: Column = { name: "key", type: shape.key ?? "text", pick: (row) => [row.key] };

  if (!shape.hasColumns) {
    return [key, { name: "value", type: shape.value ?? "text", pick: (row) => [row.value] }];
  }

  const fields = Array.from(shape.fields, ([name, type]): Column => {
    const pick = ({ value }: Row): unknown[] =>
      Object.hasOwn(value as object, name) ? [Reflect.get(value as object, name)] : [];

    return { name, type, pick };
  });

  return [key, ...fields];
}

function showsType(value: unknown, type: CellType): boolean {
  if (type === "text")
    return ![looksLikeNumber, looksLikeTotal, isBoolean].some((is) => is(value as string));
  return type === "boolean" || (type === "number" && /^-?\d{1,15}(?:\.\d+)?$/.test(String(value)));
}
