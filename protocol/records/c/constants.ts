import { SourceError } from "../../text/source-error.ts";
import { type Token, unquote } from "../../text/tokenize.ts";
import type { Tokens } from "../../text/tokens.ts";

/** The numbers that `#define` and `enum` have named. */
export type Constants = Map<string, number>;

/** From the loosest binding to the tightest. */
const operators: Record<string, (a: number, b: number) => number>[] = [
  { "|": (a, b) => a | b },
  { "<<": (a, b) => a * 2 ** b, ">>": (a, b) => Math.floor(a / 2 ** b) },
  { "+": (a, b) => a + b, "-": (a, b) => a - b },
  { "*": (a, b) => a * b, "/": (a, b) => Math.trunc(a / b), "%": (a, b) => a % b },
];

/** Works out a constant expression, such as the size `NAME_LENGTH + 1`. */
export function evaluate(tokens: Tokens, constants: Constants, level = 0): number {
  const here = operators[level];
  if (!here) return tokens.nested(() => operand(tokens, constants));

  let value = evaluate(tokens, constants, level + 1);

  while (tokens.sees(...Object.keys(here))) {
    const apply = here[tokens.next().text] as (a: number, b: number) => number;
    value = apply(value, evaluate(tokens, constants, level + 1));
  }

  return value;
}

function operand(tokens: Tokens, constants: Constants): number {
  if (tokens.accept("-")) return -evaluate(tokens, constants, operators.length);

  if (tokens.accept("(")) {
    const value = evaluate(tokens, constants);

    tokens.expect(")");
    return value;
  }

  const token = tokens.next("a number");
  const value = constants.get(token.text) ?? literal(token);

  if (Number.isInteger(value)) return value;
  throw new SourceError(token, `${token.text} is not a number that this file defines.`);
}

function literal({ kind, text }: Token): number {
  if (text.startsWith("'")) return unquote(text).charCodeAt(0);
  return kind === "number"
    ? Number(text.replace(/[ul]{1,3}$/i, "").replace(/^0(?=\d)/, "0o"))
    : Number.NaN;
}
