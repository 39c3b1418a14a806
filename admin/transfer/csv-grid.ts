/** Finds the table in a CSV file: its delimiter, its header and its rows. */
import { CsvError, type Options, parse } from "csv-parse/sync";
import { quote } from "../../protocol/names.ts";
import { type CellType, isCellType, unguard } from "./cells.ts";
import { faultAt } from "./file-fault.ts";
import { foldName } from "./table-shape.ts";

const DELIMITERS = [",", ";", "\t", "|"];
const MAX_TITLE_LINES = 50;
const LINE_END = /\r\n|\n|\r/g;

/** `amount`, or with its type `amount:number`. */
export interface Heading {
  name: string;
  type: CellType | undefined;
}

export interface GridRow {
  line: number;
  cells: string[];
}

export interface Grid {
  delimiter: string;
  headerLine: number;
  headings: Heading[];
  /** Without the empty ones. */
  rows: GridRow[];
}

/** The header is the first line with the key's columns. What stands above it is a title. */
export function readGrid(text: string, keyNames: readonly string[]): Grid {
  const lines = text.split(/(?<=\n|\r(?!\n))/, MAX_TITLE_LINES);
  let offset = 0;

  for (const [index, line] of lines.entries()) {
    const delimiter = DELIMITERS.find((it) => isHeader(line, it, keyNames));

    if (delimiter) {
      const [header, ...rows] = readRows(text.slice(offset), delimiter, index + 1);
      return {
        delimiter,
        headerLine: index + 1,
        headings: header?.cells.map(headingOf) ?? [],
        rows,
      };
    }

    offset += line.length;
  }

  if (text.trim() === "") throw faultAt(undefined, "The file is empty.");

  throw faultAt(
    undefined,
    `No header has the column ${keyNames.map(quote).join(" and ")} beside another. The first line ` +
      `is ${quote(text.trim().split(LINE_END, 1)[0])}. Name the key's column with --key.`,
  );
}

function optionsFor(delimiter: string): Options {
  return {
    delimiter,
    record_delimiter: ["\r\n", "\n", "\r"],
    relax_column_count: true,
    trim: true,
  };
}

function isHeader(line: string, delimiter: string, keyNames: readonly string[]): boolean {
  try {
    const [cells = []] = parse(line, optionsFor(delimiter));
    const names = cells.map((cell) => foldName(headingOf(cell).name)).filter(Boolean);

    return names.length > 1 && keyNames.every((name) => names.includes(foldName(name)));
  } catch {
    return false;
  }
}

function headingOf(cell: string): Heading {
  const text = unguard(cell).trim();
  const [, name = "", type = ""] = /^(.*):(\w+)$/.exec(text) ?? [];
  const lowered = type.toLowerCase();

  return isCellType(lowered) ? { name, type: lowered } : { name: text, type: undefined };
}

function readRows(text: string, delimiter: string, firstLine: number): GridRow[] {
  const rows: GridRow[] = [];
  let line = firstLine;

  // The parser's own count is of where a record ends, and takes a quoted CRLF for two lines.
  const onRecord = (cells: string[]): null => {
    if (cells.some((cell) => cell.trim() !== "")) rows.push({ line, cells });

    line += 1 + (cells.join(",").match(LINE_END)?.length ?? 0);
    return null;
  };

  try {
    parse(text, { ...optionsFor(delimiter), on_record: onRecord });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;

    const reason = error.code === "CSV_QUOTE_NOT_CLOSED" ? "never closed" : "out of place";
    throw faultAt(
      line,
      `A quote is ${reason}. Put the whole cell in quotes, and double those in it.`,
    );
  }

  return rows;
}
