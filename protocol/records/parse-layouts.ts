import { checkOptions } from "../options.ts";
import { readSource } from "../text/read-source.ts";
import { type Source, toSource } from "../text/source.ts";
import { SourceError, startOf } from "../text/source-error.ts";
import { parseStructs } from "./c/parse-structs.ts";
import { parseViews } from "./c/parse-views.ts";
import { parseXatmi, type XatmiInterface } from "./c/parse-xatmi.ts";
import { parseCopybook } from "./cobol/parse-copybook.ts";
import type { Layout } from "./layout.ts";
import { type ParseOptions, parseRules } from "./parse-options.ts";

type Language = NonNullable<ParseOptions["language"]>;

const parsers: Record<Language, (source: Source, options: ParseOptions) => Layout[]> = {
  cobol: parseCopybook,
  view: parseViews,
  xatmi: (source, options) => parseXatmi(source, options).layouts,
  c: parseStructs,
};

/** What a line of each language may start with, and of no other. */
const signs: [Language, RegExp][] = [
  ["view", /^[ \t]*VIEW[ \t]+\w+[ \t]*([#$].*)?$/im],
  ["xatmi", /^[ \t]*(X_COMMON|X_C_TYPE|service|called_servers)(\s+\w+)?\s*[{(=]/m],
  ["c", /^[ \t]*((typedef|static|const)\s+)?(struct|union)\b[\w\s]{0,200}\{/m],
];

const endings: Record<string, Language> = { v: "view", view: "view", def: "xatmi", h: "c", c: "c" };

/**
 * The records of a copybook, a VIEW file, an XATMI interface definition or a C header.
 *
 * @example
 * const [account] = readLayouts("account.cpy");
 */
export function readLayouts(path: string | URL, options: ParseOptions = {}): Layout[] {
  return layoutsOf(readSource(path), options);
}

/**
 * As `readLayouts`, for text that is at hand. `file` is the name in errors, and includes are looked for beside it.
 *
 * @example
 * const [point] = parseLayouts("struct point { int x, y; };");
 */
export function parseLayouts(
  text: string | Uint8Array,
  { file = "RECORD", ...options }: ParseOptions & { file?: string } = {},
): Layout[] {
  return layoutsOf(toSource(text, file), options);
}

/**
 * The typed buffers, services and called servers of an XATMI interface definition.
 *
 * @example
 * const { layouts, services } = readXatmi("bank.def");
 */
export function readXatmi(
  path: string | URL,
  options: Pick<ParseOptions, "include" | "longBytes"> = {},
): XatmiInterface {
  const source = readSource(path);
  const { include, longBytes } = parseRules;

  checkOptions(`Reading ${source.file}`, options, { include, longBytes });
  return parseXatmi(source, options);
}

function layoutsOf(source: Source, options: ParseOptions): Layout[] {
  checkOptions(`Reading ${source.file}`, options, parseRules);

  const layouts = parsers[options.language ?? languageOf(source)](source, options);

  if (layouts.length === 0)
    throw new SourceError(startOf(source.file), "The file describes no record.");
  return layouts;
}

function languageOf({ file, text }: Source): Language {
  const ending = /\.(\w+)$/.exec(file)?.[1]?.toLowerCase();
  const named = Object.entries(endings).find(([known]) => known === ending)?.[1];

  return signs.find(([, sign]) => sign.test(text))?.[0] ?? named ?? "cobol";
}
