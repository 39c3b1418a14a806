import { SourceError } from "../../../protocol/text/source-error.ts";
import type { Token } from "../../../protocol/text/tokenize.ts";
import type { Tokens } from "../../../protocol/text/tokens.ts";

/** The attributes in one pair of brackets, each with what stands in its parentheses. */
export type Attributes = ReadonlyMap<string, string>;

const ARGUMENTS: Readonly<Record<string, [pattern: RegExp, expected: string]>> = {
  uuid: [/^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i, "a UUID"],
  version: [/^\d{1,5}(?:\.\d{1,5})?$/, "a version such as 1.2, each part up to 65535"],
  pointer_default: [/^(?:ref|ptr)$/, "ref or ptr"],
};

const RIVALS = [
  ["transaction_mandatory", "transaction_optional"],
  ["ref", "ptr"],
];

/** Reads `[a, b(c)]`, if it comes next. */
export function parseAttributes(tokens: Tokens, allowed: readonly string[]): Attributes {
  const attributes = new Map<string, string>();
  if (!tokens.accept("[")) return attributes;

  do {
    const name = tokens.take("word", "an attribute");
    const rival = RIVALS.find((pair) => pair.includes(name.text))?.find((it) => attributes.has(it));

    if (!allowed.includes(name.text)) {
      throw new SourceError(
        name,
        `The attribute ${name.text} cannot be used here, only ${allowed.join(", ")}.`,
      );
    }

    if (rival || attributes.has(name.text)) {
      throw new SourceError(name, `${name.text} cannot follow ${rival ?? "itself"}.`);
    }

    attributes.set(name.text, parseArgument(tokens, name));
  } while (tokens.accept(","));

  tokens.expect("]");
  return attributes;
}

function parseArgument(tokens: Tokens, name: Token): string {
  const [pattern, expected] = ARGUMENTS[name.text] ?? [];
  if (!pattern) return "";

  tokens.expect("(");

  const first = tokens.peek();
  let text = "";

  while (!tokens.accept(")")) text += tokens.next('")"').text;

  const isTooHigh =
    name.text === "version" && text.split(".").some((part) => Number(part) > 65_535);
  if (pattern.test(text) && !isTooHigh) return text;

  throw new SourceError(first, `${name.text} takes ${expected}.`);
}
