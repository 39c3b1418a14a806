import { SourceError } from "../../text/source-error.ts";
import type { Token } from "../../text/tokenize.ts";
import type { Tokens } from "../../text/tokens.ts";
import { contentOf } from "./words.ts";

export interface Replacement {
  readonly from: readonly Token[];
  readonly to: readonly Token[];
  readonly edge?: "LEADING" | "TRAILING";
}

export const MAX_WORDS = 1_000_000;
const MAX_WORD_LENGTH = 10_000;

/** Reads `a BY b ...` up to the period of a COPY or REPLACE statement. */
export function parseReplacements(tokens: Tokens): Replacement[] {
  const replacements: Replacement[] = [];

  do {
    const edge = tokens.accept("LEADING", "TRAILING")?.text.toUpperCase() as Replacement["edge"];
    const start = tokens.peek();
    const from = parseOperand(tokens);

    if (from.length === 0) throw new SourceError(start, "The text to replace is empty.");

    tokens.expect("BY");
    replacements.push({ from, to: parseOperand(tokens), edge });
  } while (!tokens.sees(".") && !tokens.isAtEnd);

  return replacements;
}

function parseOperand(tokens: Tokens): Token[] {
  if (!tokens.accept("==")) return [tokens.next("a word or ==text==")];

  const words: Token[] = [];

  while (!tokens.accept("==")) words.push(tokens.next('"=="'));
  return words;
}

export function replace(
  words: readonly Token[],
  replacements: readonly Replacement[],
): readonly Token[] {
  if (replacements.length === 0) return words;

  const result: Token[] = [];

  for (let at = 0; at < words.length; ) {
    const word = words[at] as Token;
    const whole = replacements.find(
      ({ from, edge }) => !edge && from.every((part, ahead) => isSame(part, words[at + ahead])),
    );

    if (whole) for (const { kind, text } of whole.to) result.push({ ...word, kind, text });
    else result.push(word.kind === "word" ? replacements.reduce(replaceWithin, word) : word);

    if (result.length > MAX_WORDS)
      throw new SourceError(word, "REPLACING makes the text too long.");
    at += whole?.from.length ?? 1;
  }

  return result.filter(({ text }) => text !== "");
}

function isSame(a: Token, b: Token | undefined): boolean {
  if (a.kind !== b?.kind) return false;
  return a.kind === "string" ? a.text === b.text : a.text.toUpperCase() === b.text.toUpperCase();
}

function replaceWithin(word: Token, { from: [part, more], to, edge }: Replacement): Token {
  if (!part || more || to.length > 1) return word;

  const textOf = (token?: Token) =>
    token?.kind === "string" ? contentOf(token) : (token?.text ?? "");
  const wanted = textOf(part).replace(/[^\w]/g, "\\$&");
  const pattern = new RegExp(patternFor(part, wanted, edge), "gi");
  const text = wanted ? word.text.replace(pattern, () => textOf(to[0])) : word.text;

  if (text.length > MAX_WORD_LENGTH)
    throw new SourceError(word, "REPLACING makes this word too long.");
  return { ...word, text };
}

/** Where in a word the text may stand. Colons and parentheses separate text words. */
function patternFor(part: Token, wanted: string, edge: Replacement["edge"]): string {
  if (edge) return edge === "LEADING" ? `^${wanted}` : `${wanted}$`;
  if (/^[:(].*[:)]$/.test(part.text)) return wanted;

  // Unisys compilers let a literal stand for one part of a hyphenated name.
  return part.kind === "string" ? `(?<=^|-)${wanted}(?=-|$)` : `(?<=^|[(:])${wanted}(?=[(:)]|$)`;
}
