import { MAX_DELAY_MS } from "./clock.ts";
import type { ErrorCode } from "./errors/error-codes.ts";
import { SyncpointError } from "./errors/syncpoint-error.ts";
import { isName, NAME_RULE, quote } from "./names.ts";

/** What one option must be. */
export interface Rule {
  expected: string;
  test(value: unknown): boolean;
  required?: boolean;
}

/** A rule for every option of `T`, so that the compiler notices one that is left unchecked. */
export type Rules<T> = { [Name in keyof T]-?: Rule };

function wholeNumber(least: number, most: number = Number.MAX_SAFE_INTEGER): Rule {
  const range = most === Number.MAX_SAFE_INTEGER ? `${least} or more` : `${least} to ${most}`;

  return {
    expected: `a whole number, ${range}`,
    test: (value) => Number.isInteger(value) && Number(value) >= least && Number(value) <= most,
  };
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export const rules = {
  wholeNumber,
  timeLimit: wholeNumber(1, MAX_DELAY_MS),
  boolean: { expected: "true or false", test: (value) => typeof value === "boolean" } as Rule,
  string: { expected: "a string", test: (value) => typeof value === "string" } as Rule,
  function: { expected: "a function", test: (value) => typeof value === "function" } as Rule,
  object: { expected: "an object", test: isObject } as Rule,
  name: { expected: `a name (${NAME_RULE})`, test: isName } as Rule,
  anything: { expected: "a value", test: () => true } as Rule,
  schema: {
    expected: "a Standard Schema (Zod, Valibot, ArkType)",
    test: (value) => value !== null && "~standard" in Object(value),
  } as Rule,
  oneOf: (...choices: readonly unknown[]): Rule => ({
    expected: choices.map(quote).join(" or "),
    test: (value) => choices.includes(value),
  }),
  listOf: (items: string, test: (item: unknown) => boolean): Rule => ({
    expected: `an array of ${items}`,
    test: (value) => Array.isArray(value) && value.every(test),
  }),
  required: (rule: Rule): Rule => ({ ...rule, required: true }),
};

/** Throws at the first option that is unknown, missing or wrong. `subject` says whose they are. */
export function checkOptions<T>(
  subject: string,
  options: T,
  known: Rules<T>,
  code: ErrorCode = "INVALID_DEFINITION",
): void {
  const fault = faultOf(options, known);
  if (fault) throw new SyncpointError(code, `${subject}: ${fault}.`);
}

function faultOf(given: unknown, known: Record<string, Rule>): string | undefined {
  if (!isObject(given)) return "the options must be an object";

  for (const name in given) {
    if (Object.hasOwn(known, name)) continue;
    return `unknown option ${quote(name)}. The options are ${Object.keys(known).join(", ")}`;
  }

  for (const name in known) {
    const rule = known[name] as Rule;
    const value = given[name];

    if (value === undefined ? rule.required : !rule.test(value)) {
      return `"${name}" must be ${rule.expected}, not ${quote(value)}`;
    }
  }

  return undefined;
}

/** Throws unless `name` is a valid name for a `kind` of thing. */
export function checkName(kind: string, name: unknown): void {
  if (isName(name)) return;

  const message = `${quote(name)} cannot name ${kind}: a name is ${NAME_RULE}.`;
  throw new SyncpointError("INVALID_DEFINITION", message);
}

/** Fills in defaults. Unlike a spread, an option given as `undefined` keeps its default. */
export function withDefaults<T extends object>(defaults: T, options: Partial<T> = {}): T {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  return { ...defaults, ...Object.fromEntries(given) };
}
