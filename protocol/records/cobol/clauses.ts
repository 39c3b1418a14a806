import { SourceError } from "../../text/source-error.ts";
import type { Token } from "../../text/tokenize.ts";
import type { Tokens } from "../../text/tokens.ts";
import type { Literal } from "../layout.ts";
import { countFrom } from "../limits.ts";
import { type Entry, type Reference, type Usage, usages } from "./entry.ts";
import { contentOf } from "./words.ts";

/** The values of level 78 items, by name in upper case. */
export type Constants = Map<string, string>;

type Clause = (tokens: Tokens, entry: Entry, constants: Constants) => void;

const figuratives: Record<string, Literal | "zero"> = {
  SPACE: { text: " ", repeat: true },
  QUOTE: { text: '"', repeat: true },
  "LOW-VALUE": { hex: "00", repeat: true },
  NULL: { hex: "00", repeat: true },
  "HIGH-VALUE": { hex: "ff", repeat: true },
  ZERO: "zero",
  ZEROE: "zero",
};

const picture: Clause = (tokens, entry, constants) => {
  tokens.accept("IS");

  const first = tokens.take("word", "a picture");
  let { text } = first;

  while (tokens.peek().text.startsWith("(") || /\([^)]*$/.test(text.slice(-40)))
    text += tokens.take("word", '")"').text;

  if (entry.picture)
    throw new SourceError(first, "This entry has a picture already. Is a period missing?");

  const resolve = (whole: string, name: string) =>
    `(${constants.get(name.toUpperCase()) ?? whole.slice(1, -1)})`;
  entry.picture = { ...first, text: text.replace(/\(([^()]+)\)/g, resolve) };
};

const occurs: Clause = (tokens, entry, constants) => {
  const count = (least: number) => {
    const token = tokens.next("a count");
    return countFrom(
      { ...token, text: constants.get(token.text.toUpperCase()) ?? token.text },
      "OCCURS",
      least,
    );
  };
  const min = tokens.peek(1).text.toUpperCase() === "TO" ? count(0) : undefined;

  tokens.accept("TO");

  const max = count(Math.max(1, min ?? 1));

  tokens.accept("TIMES");

  if (min === undefined && !tokens.sees("DEPENDING")) {
    entry.occurs = { min: max, max };
    return;
  }

  tokens.expect("DEPENDING");
  tokens.accept("ON");
  entry.occurs = { min: min ?? 0, max, dependingOn: parseReference(tokens) };
};

/** KEY and INDEXED BY take no room. */
const names: Clause = (tokens) => {
  do tokens.take("word", "a name");
  while (
    tokens.peek().kind === "word" &&
    !/^\d+$/.test(tokens.peek().text) &&
    !startsClause(tokens.peek())
  );
};

const sign =
  (isLeading: boolean): Clause =>
  (tokens, entry) => {
    entry.sign = { isLeading, isSeparate: tokens.accept("SEPARATE") !== undefined };
    tokens.accept("CHARACTER");
  };

const synchronized: Clause = (tokens, entry) => {
  tokens.accept("LEFT", "RIGHT");
  entry.isSynchronized = true;
};

const justified: Clause = (tokens, entry) => {
  tokens.accept("RIGHT");
  entry.isJustified = true;
};

const value: Clause = (tokens, entry, constants) => {
  tokens.accept("IS", "ARE");
  entry.value = parseLiteral(tokens, constants);
};

const noise: Clause = () => {};

const clauses: Record<string, Clause> = {
  PIC: picture,
  PICTURE: picture,
  OCCURS: occurs,
  ASCENDING: names,
  DESCENDING: names,
  INDEXED: names,
  LEADING: sign(true),
  TRAILING: sign(false),
  SYNC: synchronized,
  SYNCHRONIZED: synchronized,
  SYNCHRONISED: synchronized,
  JUST: justified,
  JUSTIFIED: justified,
  VALUE: value,
  VALUES: value,
  USAGE: noise,
  SIGN: noise,
  IS: noise,
  EXTERNAL: noise,
  GLOBAL: noise,
  BASED: noise,
  VOLATILE: noise,
  REDEFINES(tokens, entry) {
    entry.redefines = tokens.take("word", "the name of a field");
  },
  BLANK(tokens, entry) {
    tokens.accept("WHEN");
    tokens.expect("ZERO", "ZEROS", "ZEROES");
    entry.isBlankWhenZero = true;
  },
};

function usageOf({ text }: Token): Usage | undefined {
  return (usages as Record<string, Usage>)[text.toUpperCase().replace("COMPUTATIONAL", "COMP")];
}

/** `IS` goes with the clause that it stands in. */
export function startsClause(token: Token): boolean {
  const word = token.text.toUpperCase();
  return (word in clauses && word !== "IS") || usageOf(token) !== undefined;
}

/** Reads an entry's clauses and the period after them. */
export function parseClauses(tokens: Tokens, entry: Entry, constants: Constants): void {
  while (!tokens.isAtEnd && !tokens.accept(".")) {
    const word = tokens.peek();
    const usage = usageOf(word);
    const clause = clauses[word.text.toUpperCase()];

    if (/^(COMP|COMPUTATIONAL|BINARY|DISPLAY)-\w$/i.test(word.text) && !usage) {
      throw new SourceError(
        word,
        `The usage ${word.text} is not supported. Describe its bytes as PIC X.`,
      );
    }

    if (!usage && !clause) throw tokens.unexpected("a clause or a period");

    tokens.next();
    clause?.(tokens, entry, constants);

    if (usage) {
      entry.usage = usage;
      entry.isUnsigned = tokens.accept("SIGNED", "UNSIGNED")?.text.toUpperCase() === "UNSIGNED";
    }
  }
}

export function parseReference(tokens: Tokens): Reference {
  const at = tokens.take("word", "the name of a field");
  const qualified = [at.text];

  while (tokens.accept("OF", "IN"))
    qualified.unshift(tokens.take("word", "the name of a group").text);
  return { at, names: qualified };
}

function parseLiteral(tokens: Tokens, constants: Constants): Literal | "zero" {
  const repeat = tokens.accept("ALL") ? { repeat: true } : {};
  const token = tokens.peek();
  const word = constants.get(token.text.toUpperCase()) ?? token.text;
  const figurative = figuratives[word.toUpperCase().replace(/S$/, "")];

  if (!figurative && !/["']$|^[+-]?(\d*[.,])?\d+(E[+-]?\d+)?$/i.test(word))
    throw tokens.unexpected("a literal");

  tokens.next();

  if (figurative) return figurative;
  if (!/["']$/.test(word)) return { number: word.replace(",", ".") };

  let content = contentOf({ ...token, text: word });

  while (tokens.accept("&")) content += contentOf(tokens.take("string", "a literal"));

  if (!/^N?X/i.test(word)) return { text: /^Z/i.test(word) ? `${content}\0` : content, ...repeat };
  if (/^([\da-f]{2})+$/i.test(content)) return { hex: content.toLowerCase(), ...repeat };

  throw new SourceError(token, "A hexadecimal literal needs pairs of the digits 0 to F.");
}
