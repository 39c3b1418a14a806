import { isName, NAME_RULE, quote } from "../../../protocol/names.ts";
import { SourceError } from "../../../protocol/text/source-error.ts";
import type { Statement } from "./statements.ts";

/** The values that an operand may have. */
export interface Domain {
  readonly expected: string;
  /** The manual's default, if it is a fixed one. */
  readonly fallback?: string | undefined;
  /** How many values may be listed. One by default. */
  readonly most?: number;
  test(text: string): boolean;
}

export type Domains = Readonly<Record<string, Domain>>;

export function number(least: number, most: number, fallback?: number): Domain {
  return {
    expected: `a whole number from ${least} to ${most}`,
    fallback: fallback?.toString(),
    test: (text) => /^\d+$/.test(text) && Number(text) >= least && Number(text) <= most,
  };
}

/** `choices` are separated by bars. */
export function oneOf(choices: string, fallback?: string): Domain {
  const list = choices.split("|");
  return { expected: list.join(" or "), fallback, test: (text) => list.includes(text) };
}

/** Eight digits, of which only the last may be other than 0. */
export function code(most: number, fallback: string): Domain {
  return {
    expected: `00000000 to 0000000${most}`,
    fallback,
    test: (text) => /^0{7}\d$/.test(text) && Number(text) <= most,
  };
}

export function listOf(domain: Domain, most: number = Infinity): Domain {
  return { ...domain, most };
}

export const name: Domain = { expected: `a name (${NAME_RULE})`, test: isName };

export function checkValues({ name, values }: Statement, domain: Domain | undefined): void {
  if (!domain) return;

  const { expected, most = 1, test } = domain;
  const wrong = values.find(({ text }) => !test(text));
  const extra = values[most];

  if (wrong) throw new SourceError(wrong, `${name} must be ${expected}, not ${quote(wrong.text)}.`);
  if (extra) {
    throw new SourceError(extra, `${name} takes ${most === 1 ? "one value" : `${most} at most`}.`);
  }
}

export function domainOf(domains: Domains, name: string): Domain | undefined {
  return Object.hasOwn(domains, name) ? domains[name] : undefined;
}
