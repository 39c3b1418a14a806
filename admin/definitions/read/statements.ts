import type { Source } from "../../../protocol/text/source.ts";
import { type Position, SourceError } from "../../../protocol/text/source-error.ts";
import { type Syntax, type Token, tokenize } from "../../../protocol/text/tokenize.ts";
import { Tokens } from "../../../protocol/text/tokens.ts";

/** A value or an argument, without its quotes. */
export interface Word extends Position {
  readonly text: string;
}

/** One definition. The name of a `putenv` is the variable's. */
export interface Statement {
  readonly form: "set" | "putenv" | "dcputenv" | "command";
  readonly name: string;
  readonly values: readonly Word[];
  readonly at: Position;
}

const CONTINUATION = /\\[ \t]*\n/g;

const SYNTAX: Syntax = {
  space: /[^\S\n]+|\\[ \t]*(?:#.*)?(?:\n|$)|#.*/,
  newline: /\n/,
  string: /"[^"]*"/,
  symbol: /[=,]/,
  word: /(?:[^\s"=,\\]+|\\\n(?=[^\s#"=,-])|\\(?![ \t]*(?:#|\n|$)))+/,
};

/**
 * Cuts a definition file into its `set`, `putenv` and command statements.
 *
 * @example
 * const [first] = parseStatements(toSource("set parallel_count = 2, 8  # resident, most", "bank"));
 */
export function parseStatements(source: Source): Statement[] {
  return linesOf(tokenize(source, SYNTAX)).map((line) => {
    const [head, ...rest] = line as [Token, ...Token[]];

    if (head.kind !== "word" || !/^[a-z]\w*$/.test(head.text)) {
      throw new Tokens(line, source.file).unexpected('"set", "putenv" or a command');
    }

    // Only the message layer's commands may run over lines without a backslash.
    if (!head.text.startsWith("mcf")) rest.forEach(checkClosed);

    if (head.text === "set") return parseSet(line, source.file);
    if (head.text === "putenv" || head.text === "dcputenv") return parsePutenv(head, wordsOf(rest));

    if (rest.find(isSolid)?.text === "=") {
      throw new SourceError(head, `Write "set" before the operand ${head.text}.`);
    }

    return { form: "command", name: head.text, values: wordsOf(rest), at: head };
  });
}

/** A line goes on after a comma, and at a line that begins with an option. */
function linesOf(tokens: readonly Token[]): Token[][] {
  const lines: Token[][] = [];
  let isAtStart = true;
  let isListOpen = false;

  for (const token of tokens) {
    if (isSolid(token)) {
      const goesOn = isListOpen || token.text.startsWith("-");

      if (lines.length === 0 || (isAtStart && !goesOn)) lines.push([]);
      isListOpen = token.text === "," && lines.at(-1)?.[0]?.text === "set";
      isAtStart = false;
    }

    isAtStart ||= token.kind === "newline";
    lines.at(-1)?.push(token);
  }

  return lines;
}

function parseSet(line: readonly Token[], file: string): Statement {
  const tokens = new Tokens(withoutComment(line).filter(isSolid), file);

  tokens.expect("set");

  const name = tokens.take("word", "the name of an operand");
  const values: Word[] = [];

  tokens.expect("=");

  do {
    const token = tokens.take(tokens.peek().kind === "string" ? "string" : "word", "a value");
    values.push({ ...token, text: textOf(token) });
  } while (tokens.accept(","));

  if (!tokens.isAtEnd) throw tokens.unexpected('"," or the end of the line');
  return { form: "set", name: name.text, values, at: name };
}

/** A comment may touch the value of an operand. Elsewhere a `#` within a word belongs to it. */
function withoutComment(line: readonly Token[]): readonly Token[] {
  const at = line.findIndex(({ kind, text }) => kind === "word" && text.includes("#"));
  const last = line[at];

  return last ? [...line.slice(0, at), { ...last, text: last.text.replace(/#.*/s, "") }] : line;
}

function parsePutenv(head: Token, [name, ...values]: Word[]): Statement {
  if (!name || !/^[A-Za-z_][\w.]*$/.test(name.text)) {
    throw new SourceError(name ?? head, `Write ${head.text}, a variable's name, and its value.`);
  }

  return { form: head.text as Statement["form"], name: name.text, values, at: name };
}

/** Joins the tokens that touch, as a shell does. */
function wordsOf(tokens: readonly Token[]): Word[] {
  const words: Word[] = [];

  tokens.forEach((token, index) => {
    if (!isSolid(token)) return;

    const before = tokens[index - 1];
    const begun = before && isSolid(before) ? words.pop() : undefined;

    words.push({ ...(begun ?? token), text: (begun?.text ?? "") + textOf(token) });
  });

  return words;
}

function checkClosed(token: Token): void {
  if (token.kind !== "string" || !textOf(token).includes("\n")) return;
  throw new SourceError(token, "This quote is not closed on its line.");
}

function textOf({ kind, text }: Token): string {
  return (kind === "string" ? text.slice(1, -1) : text).replace(CONTINUATION, "");
}

function isSolid({ kind }: Token): boolean {
  return kind !== "space" && kind !== "newline";
}
