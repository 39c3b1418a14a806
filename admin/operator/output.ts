import { stripVTControlCharacters } from "node:util";
import { CommanderError } from "commander";
import { stringifyJson } from "../../protocol/codec/json.ts";
import { isPlainObject } from "../../protocol/plain-object.ts";

const MAX_CELL_LENGTH = 80;

/** Writes to standard output, and waits for a slow reader. */
export function print(text: string | Uint8Array): Promise<void> {
  const chunk = typeof text === "string" ? `${text}\n` : text;
  const { promise, resolve, reject } = Promise.withResolvers<void>();

  // A reader that has had enough, such as `head`, ends the command quietly.
  const fail = (error: NodeJS.ErrnoException): void =>
    reject(error.code === "EPIPE" ? new CommanderError(0, "EPIPE", "") : error);

  process.stdout.once("error", fail);
  process.stdout.write(chunk, (error) => {
    if (error) return fail(error);

    process.stdout.off("error", fail);
    resolve();
  });

  return promise;
}

/** Prints a result: as JSON for scripts, else as `describe` words it or as aligned text. */
export function show<Result>(
  result: Result,
  { json }: { json?: boolean },
  describe: (result: Result) => string = format,
): Promise<void> {
  return print(json ? stringifyJson(result) : describe(result));
}

/** A list as a table, and an object as one line for each field, followed by its own tables. */
export function format(value: unknown): string {
  if (Array.isArray(value)) return formatTable(value);
  if (!isPlainObject(value)) return value === null || value === undefined ? "Done." : cellOf(value);

  const isTable = (field: unknown): field is object[] =>
    Array.isArray(field) && isPlainObject(field[0]);
  const fields = Object.entries(value);
  const lines = fields
    .filter(([, field]) => !isTable(field))
    .map(([name, field]) => [`${wordsOf(name)}:`, cellOf(field, Infinity)]);
  const tables = fields.flatMap(([, field]) => (isTable(field) ? formatTable(field) : []));

  return [align(lines, []), ...tables].filter(Boolean).join("\n\n");
}

export function formatTable(rows: readonly object[], columns?: readonly string[]): string {
  if (rows.length === 0) return "None.";

  const records = rows as readonly Record<string, unknown>[];
  const names = columns ?? [...new Set(records.flatMap(Object.keys))];
  const isNumeric = names.map((name) => records.some((row) => typeof row[name] === "number"));
  const header = names.map((name) => wordsOf(name).toUpperCase());

  return align(
    [header, ...records.map((row) => names.map((name) => cellOf(row[name])))],
    isNumeric,
  );
}

export function formatBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), 4);
  const unit = ["B", "KiB", "MiB", "GiB", "TiB"][power];

  return `${(bytes / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${unit}`;
}

export function count(number: number, noun: string): string {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

/** Users' text must not move an operator's cursor, or forge a line. */
export function harmless(text: string): string {
  return stripVTControlCharacters(text).replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, " ");
}

function align(lines: string[][], isRightAligned: boolean[]): string {
  const widths: number[] = [];

  for (const line of lines) {
    for (const [index, cell] of line.entries()) {
      widths[index] = Math.max(widths[index] ?? 0, cell.length);
    }
  }

  const pad = (cell: string, index: number): string =>
    isRightAligned[index] ? cell.padStart(widths[index] ?? 0) : cell.padEnd(widths[index] ?? 0);

  return lines.map((line) => line.map(pad).join("  ").trimEnd()).join("\n");
}

function cellOf(value: unknown, maxLength = MAX_CELL_LENGTH): string {
  const text = harmless(textOf(value));
  return text.length > maxLength ? `${text.slice(0, maxLength - 1)}…` : text;
}

function textOf(value: unknown): string {
  if (value === undefined || value === null) return "-";
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (value instanceof Date) return value.toISOString().replace(/\.\d+/, "");
  if (Array.isArray(value) && value.every((it) => typeof it === "string"))
    return value.join(", ") || "-";

  return typeof value === "object" ? stringifyJson(value) : String(value);
}

function wordsOf(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`).replace(/^(?:is|has) /, "");
}
