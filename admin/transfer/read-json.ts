import type { ImportRow } from "../../actors/operations/import-rows.ts";
import { reasonOf } from "../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../protocol/names.ts";
import { isPlainObject } from "../../protocol/plain-object.ts";
import type { Key } from "../../storage/keys/key.ts";
import { faultAt } from "./file-fault.ts";
import { findByName, type ImportOptions, keepsKeyField } from "./import-options.ts";
import { parseTagged } from "./tagged-json.ts";

const STRING_OR_BRACKET = /"(?:[^"\\\n]|\\.)*"|[[\]{}\n]/g;

/** Reads `{ key, value }`, or the record with its key among its fields, from each object. */
export function readJson(text: string, options: ImportOptions): ImportRow[] {
  if (options.types || options.decimal) {
    const reason = 'In JSON a value shows its own type, as in "5", 5 or {"$date": "2026-01-31"}.';
    throw faultAt(undefined, `--types and --decimal are for CSV. ${reason}`);
  }

  const lines = text.replace(/\r+\n?/g, "\n");

  return Array.from(itemsOf(lines), ([line, source]) => rowOf(parse(source, line), line, options));
}

/** The text of each record, with its line. They may also be spread over lines, or in one array. */
function* itemsOf(text: string): Generator<[line: number, source: string]> {
  const outermost = text.trimStart().startsWith("[") ? 1 : 0;
  let start = { index: 0, line: 1 };
  let depth = 0;
  let line = 1;

  const checkGap = (end: number): void => {
    const stray = /[^\s,[\]\ufeff].*/.exec(text.slice(start.index, end));
    if (!stray) return;

    const below = text.slice(start.index, start.index + stray.index).split("\n").length - 1;
    throw faultAt(start.line + below, `${quote(stray[0])} is not a JSON object.`);
  };

  for (const { 0: token, index } of text.matchAll(STRING_OR_BRACKET)) {
    if (token === "\n") {
      line++;
    } else if ((token === "{" || token === "[") && depth++ === outermost) {
      checkGap(index);
      start = { index, line };
    } else if ((token === "}" || token === "]") && --depth === outermost) {
      yield [start.line, text.slice(start.index, index + 1)];
      start = { index: index + 1, line };
    }
  }

  if (depth !== 0) throw faultAt(start.line, "The JSON that starts here has unmatched brackets.");
  checkGap(text.length);
}

function parse(source: string, line: number): Record<string, unknown> {
  let item: unknown;

  try {
    item = parseTagged(source);
  } catch (error) {
    throw faultAt(line, `The JSON cannot be read: ${reasonOf(error)}.`);
  }

  if (isPlainObject(item)) return item;
  throw faultAt(line, 'A record is an object, such as {"key": "a", "value": 1}.');
}

function rowOf(item: Record<string, unknown>, line: number, options: ImportOptions): ImportRow {
  const names = Object.keys(item);

  const keyNames = (options.key ?? ["key"]).map((wanted) => {
    const name = findByName(names, wanted, String);
    if (name !== undefined) return name;

    throw faultAt(line, `There is no field ${quote(wanted)}. Name the key's field with --key.`);
  });

  const parts = keyNames.map((name) => item[name] as Key);
  const rest = names.filter((name) => !keyNames.includes(name) || keepsKeyField(name, options));
  const whole = rest.length === 1 ? findByName(rest, "value", String) : undefined;

  if (rest.length === 0) throw faultAt(line, 'There is a key, but no "value" or other field.');

  return {
    line,
    key: parts.length === 1 ? (parts[0] as Key) : parts,
    value: whole ? item[whole] : Object.fromEntries(rest.map((name) => [name, item[name]])),
  };
}
