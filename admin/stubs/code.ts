/** What it takes to write TypeScript that a person will go on to edit. */
import { typeName } from "../../protocol/records/generate/names.ts";

const LINE_WIDTH = 80;

/** JavaScript's reserved words, and the names that generated modules use themselves. */
const TAKEN = new Set(
  `arguments await break case catch class const continue debugger default delete do else enum eval
  export extends false finally for function if implements import in instanceof interface let new
  null package private protected public return static super switch this throw true try typeof
  undefined var void while with yield
  BigInt TextEncoder console dam defineSystem main mhp ServiceFailure Context MessageContext spp sup tam terminal`.split(
    /\s+/,
  ),
);

/** Text that `literal` writes as it stands. */
export class Code {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

export function identifier(name: string): string {
  const word = name.replace(/[^\p{L}\p{Nd}_$]/gu, "_").replace(/^\p{Nd}|^$/u, "_$&");
  return TAKEN.has(word) ? `${word}_` : word;
}

/** `ACCOUNT-RECORD` becomes `accountRecord`. */
export function camelName(name: string): string {
  return typeName(name).replace(/^./, (first) => first.toLowerCase());
}

export function key(name: string): string {
  // Written plainly, this one would set the prototype.
  if (name === "__proto__") return '["__proto__"]';
  return /^[A-Za-z_$][\w$]*$/.test(name) && name !== "new" ? name : JSON.stringify(name);
}

/** Writes plain data as an expression, on one line if it fits. */
export function literal(value: unknown): string {
  if (value instanceof Code) return value.text;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);

  const isList = Array.isArray(value);
  const items = isList
    ? value.map(literal)
    : Object.entries(value)
        .filter(([, item]) => item !== undefined)
        .map(([name, item]) => `${key(name)}: ${literal(item)}`);
  const line = items.join(", ");

  if (line.length <= LINE_WIDTH && !line.includes("\n")) {
    return isList ? `[${line}]` : line ? `{ ${line} }` : "{}";
  }

  const lines = indent(items.map((item) => `${item},`).join("\n"));
  return isList ? `[\n${lines}\n]` : `{\n${lines}\n}`;
}

/** `.name`, or `["name"]`. */
export function access(name: string): string {
  return key(name) === name ? `.${name}` : `[${JSON.stringify(name)}]`;
}

export function indent(text: string): string {
  return text.replace(/^(?=.)/gm, "  ");
}

/** A file's text, with an empty line between its parts. */
export function moduleOf(...parts: string[]): string {
  return `${parts.filter(Boolean).join("\n\n")}\n`;
}

/** The body of a handler that is still to be written. It refuses, so that nothing commits. */
export function notImplemented(name: string): string {
  return `throw new ServiceFailure("NOT_IMPLEMENTED", ${literal({ entry: name })});`;
}
