import { checkOptions, type Rules, rules } from "../options.ts";
import type { RecordValue } from "./codec/read.ts";
import type { Layout } from "./layout.ts";
import { parseLayouts, readLayouts } from "./parse-layouts.ts";
import { type ParseOptions, parseRules } from "./parse-options.ts";
import { pickLayout } from "./pick-layout.ts";
import { type RecordOptions, RecordSchema, recordRules } from "./record.ts";

export interface LoadOptions extends ParseOptions, RecordOptions {
  /** Which record of the file, if it has several. A list makes them views of the same bytes. */
  record?: string | readonly string[];
}

const loadRules: Rules<LoadOptions> = {
  ...parseRules,
  ...recordRules,
  record: {
    expected: "a name or an array of names",
    test: (names) => [names].flat().every(rules.string.test),
  },
};

/**
 * Reads a record from a copybook, a VIEW file, an XATMI interface definition or a C header.
 *
 * @example
 * const account = loadRecord<Account>(new URL("account.cpy", import.meta.url), { encoding: "cp037" });
 */
export function loadRecord<Value = RecordValue>(
  path: string | URL,
  options: LoadOptions = {},
): RecordSchema<Value> {
  return build(options, (parsing) => readLayouts(path, parsing));
}

/**
 * As `loadRecord`, for text that is at hand, such as a file that is compiled into a binary.
 *
 * @example
 * const item = parseRecord("01 ITEM. 05 CODE PIC X(8). 05 PRICE PIC 9(5)V99 COMP-3.");
 */
export function parseRecord<Value = RecordValue>(
  text: string | Uint8Array,
  { file, ...options }: LoadOptions & { file?: string } = {},
): RecordSchema<Value> {
  return build(options, (parsing) => parseLayouts(text, { ...parsing, file }));
}

function build<Value>(
  options: LoadOptions,
  parse: (options: ParseOptions) => Layout[],
): RecordSchema<Value> {
  checkOptions("A record", options, loadRules);

  const only = (known: object) =>
    Object.fromEntries(Object.entries(options).filter(([name]) => name in known));
  return new RecordSchema(pickLayout(parse(only(parseRules)), options.record), only(recordRules));
}
