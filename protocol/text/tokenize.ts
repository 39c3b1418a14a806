import type { Source } from "./source.ts";
import { type Position, SourceError } from "./source-error.ts";

export interface Token extends Position {
  /** The name of the pattern that matched, or `"end"`. */
  readonly kind: string;
  /** As it stands in the file, quotes included. */
  readonly text: string;
}

/** Patterns by kind of token, tried in order. What matches `skip` is dropped. */
export type Syntax = Readonly<Record<string, RegExp>>;

/** C, and the interface definitions that borrow from it. A `directive` is a whole `#` line. */
export const C_SYNTAX: Syntax = {
  skip: /\s+|\/\/.*|\/\*[\s\S]*?\*\//,
  directive: /#(?:\\\n|\/\*[\s\S]*?\*\/|\/(?!\*)|[^\n/])*/,
  word: /[A-Za-z_][\w$]*/,
  number: /\d[\w.]*/,
  string: /"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'/,
  symbol: /<<|>>|\/(?!\*)|[-{}()[\];,:=*+<>.&|~!?%^]/,
};

/**
 * Cuts a file into located tokens.
 *
 * @example
 * const tokens = new Tokens(tokenize(source, C_SYNTAX), source.file);
 */
export function tokenize({ file, text }: Source, syntax: Syntax): Token[] {
  const patterns = Object.entries(syntax).map(
    ([kind, { source, flags }]) => [kind, new RegExp(source, `${flags}y`)] as const,
  );
  const tokens: Token[] = [];
  let line = 1;
  let lineStart = 0;

  for (let at = 0; at < text.length; ) {
    const position = { file, line, column: at - lineStart + 1 };
    const match = matchAt(text, at, patterns);

    if (!match) throw new SourceError(position, describeStray(text.slice(at, at + 2)));
    if (match.kind !== "skip") tokens.push({ ...match, ...position });

    for (const end = at + match.text.length; at < end; at++) {
      if (text[at] === "\n") [line, lineStart] = [line + 1, at + 1];
    }
  }

  return tokens;
}

const escapes: Record<string, string> = { n: "\n", t: "\t", r: "\r", f: "\f", v: "\v", b: "\b" };

/** The value of a quoted string with C's escapes. */
export function unquote(quoted: string): string {
  return quoted.slice(1, -1).replace(/\\([0-7]{1,3}|x[\da-fA-F]{1,2}|.)/g, (_, code: string) => {
    if (/^[0-7]/.test(code)) return String.fromCharCode(Number.parseInt(code, 8));
    if (code.length > 1) return String.fromCharCode(Number.parseInt(code.slice(1), 16));
    return escapes[code] ?? code;
  });
}

function matchAt(text: string, at: number, patterns: (readonly [string, RegExp])[]) {
  for (const [kind, pattern] of patterns) {
    pattern.lastIndex = at;

    const matched = pattern.exec(text)?.[0];
    if (matched) return { kind, text: matched };
  }

  return undefined;
}

function describeStray(ahead: string): string {
  if (ahead === "/*") return "This comment is never closed.";
  if (/^["']/.test(ahead)) return "This quote is never closed.";
  return `Unexpected character ${JSON.stringify([...ahead][0])}.`;
}
