import type { Source } from "../../text/source.ts";
import { SourceError } from "../../text/source-error.ts";
import type { ParseOptions } from "../parse-options.ts";

const INDICATOR = 6;
const MARGIN = 72;
const CARD = 80;
const TAB_STOP = 8;
const MAX_CONTINUED = 10_000;

/** Characters that take two columns, as they take two bytes in Shift_JIS. */
const WIDE = /[\u2e80-\ud7a3\uf900-\ufaff\uff01-\uff60\uffe0-\uffe6]/;
const STARTS_ENTRY = /^\s*\d\d?(?:\s+[^\s\d]|\s+\d+[^\s\d.,]|\.?$)/;
const DIRECTIVE = /^(?:\d{6})?\s*(?:>>|\$SET\b|CBL\s|PROCESS\s)/i;
const CONDITION = /^(?:\d{6})?\s*(?:>> ?(?:IF|EVALUATE)|\$IF)\s/i;
const LITERAL_OR_COMMENT = /"[^"]*"|'[^']*'|\*>.*|["'].*/g;

/** What a conditional directive leaves in the code. It matters only among the data. */
export const CONDITION_MARK = ">>IF";

/**
 * Leaves only the code: no sequence numbers, comments or directives, and continued lines joined.
 * The code keeps its lines and columns, so errors point into the file.
 */
export function codeOf({ file, text }: Source, format?: ParseOptions["sourceFormat"]): Source {
  const lines = text.split("\n").map((line) => expandTabs(line).trimEnd());
  const code = lines.map(() => "");
  let isFree = format ? format === "free" : looksFree(lines);
  let last = -1;

  for (const [index, line] of lines.entries()) {
    if (CONDITION.test(line)) {
      code[index] = CONDITION_MARK;
      continue;
    }

    if (DIRECTIVE.test(line)) {
      const named = /SOURCE.{0,20}\b(FREE|FIXED)\b/i.exec(line)?.[1];

      if (named) isFree = named.toUpperCase() === "FREE";
      continue;
    }

    const awaitsPicture = /\b(PIC|PICTURE|IS)$/i.test(code[last]?.trimEnd().slice(-8) ?? "");
    const isCut = format === "fixed" || lines[index + 1]?.[INDICATOR] === "-";
    const body = isFree ? line : fixedBody(line, isCut);

    if (body.trim() === "" || (/^\s*\*/.test(body) && !awaitsPicture)) continue;

    if (line[INDICATOR] === "-" && (!isFree || /^ {6}- /.test(line))) {
      const joined =
        last < 0 ? undefined : join(code[last] as string, body.slice(INDICATOR + 1).trimStart());
      const at = { file, line: index + 1, column: INDICATOR + 1 };

      if (joined === undefined)
        throw new SourceError(at, "This line continues nothing, or lacks its opening quote.");
      if (joined.length > MAX_CONTINUED)
        throw new SourceError(at, `A continued line may have ${MAX_CONTINUED} characters.`);

      code[last] = joined;
    } else {
      code[index] = withoutComment(body);
      last = index;
    }
  }

  return { file, text: code.join("\n") };
}

/** Free format shows in code that starts where fixed format has its sequence number. */
function looksFree(lines: readonly string[]): boolean {
  const written = lines.filter((line) => !/^\s*(\*|$)/.test(line) && !DIRECTIVE.test(line));
  const isNumbered =
    written.every((line) => /^[ \d]{5}\d/.test(line)) &&
    written.some((line) => STARTS_ENTRY.test(line.slice(INDICATOR + 1)));

  return written.some((line) => {
    if (!" *-/Dd$".includes(line[INDICATOR] ?? " ")) return true;
    if (/^ {0,5}COPY\s/i.test(line)) return true;

    return !isNumbered && /^ {0,5}\d/.test(line) && STARTS_ENTRY.test(line);
  });
}

function fixedBody(line: string, isAlwaysCut: boolean): string {
  if ("*/Dd$".includes(line[INDICATOR] ?? "*") || /^ {0,5}\*(?!.{0,5} \d\d )/.test(line)) return "";

  const body = " ".repeat(INDICATOR + 1) + line.slice(INDICATOR + 1);
  const head = upTo(body, MARGIN);

  return isAlwaysCut || !runsOn(head, withoutComment(body).trimEnd()) ? head : body;
}

/** Whether code goes on past the margin, as happens once a copybook is edited off the mainframe. */
function runsOn(head: string, whole: string): boolean {
  if (whole.length <= head.length || /\.\s+$/.test(head)) return false;
  if (whole.endsWith(".")) return true;
  if (head.endsWith(".")) return false;

  const isMidWord = /\S\S/.test(whole.slice(head.length - 1, head.length + 1));
  return widthOf(whole) > CARD || (isMidWord && widthOf(whole) < CARD);
}

function join(before: string, after: string): string | undefined {
  const quote = openQuoteOf(before);

  if (!quote) return before.trimEnd() + withoutComment(after);

  // The literal takes in the spaces up to the margin, which `upTo` has restored.
  return after.startsWith(quote) ? before + after.slice(1) : undefined;
}

function openQuoteOf(code: string): string | undefined {
  const last = code.match(LITERAL_OR_COMMENT)?.at(-1) ?? "";
  const quote = last.charAt(0);

  return /["']/.test(quote) && (last.length === 1 || !last.endsWith(quote)) ? quote : undefined;
}

function withoutComment(code: string): string {
  return code.replace(LITERAL_OR_COMMENT, (part) => (part.startsWith("*>") ? "" : part));
}

function expandTabs(line: string): string {
  return line
    .split("\t")
    .reduce((done, part) => done + " ".repeat(TAB_STOP - (done.length % TAB_STOP)) + part);
}

function widthOf(text: string): number {
  return text.length + text.split(WIDE).length - 1;
}

/** The first `columns` columns of a line, with spaces added if it is shorter. */
function upTo(line: string, columns: number): string {
  let end = 0;

  for (let width = 0; width < columns; end++) width += WIDE.test(line.charAt(end)) ? 2 : 1;
  return line.slice(0, end).padEnd(end);
}
