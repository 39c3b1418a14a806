import type { Source } from "../../text/source.ts";
import { type Syntax, type Token, tokenize } from "../../text/tokenize.ts";

const COBOL_SYNTAX: Syntax = {
  skip: /\s+|;|,(?=[\s"']|$)/,
  pseudo: /==/,
  period: /\.(?=\s|==|$)/,
  string: /(?:NX|[XNGZ])?(?:"(?:[^"\n]|"")*"|'(?:[^'\n]|'')*')/i,
  word: /(?:[^\s"'.,;=]|=(?!=)|\.(?!\s|==|$)|,(?![\s"']|$))+/,
};

/** Cuts code into COBOL's text words. A picture is one word. */
export function wordsOf(code: Source): Token[] {
  return tokenize(code, COBOL_SYNTAX);
}

/** What stands between the quotes of a literal. */
export function contentOf({ text }: Token): string {
  const quote = text.slice(-1);
  return text.slice(text.indexOf(quote) + 1, -1).replaceAll(quote + quote, quote);
}
