import { type Position, SourceError } from "../text/source-error.ts";
import type { Token } from "../text/tokenize.ts";

export const MAX_RECORD_BYTES = 16 * 1024 * 1024;
export const MAX_OCCURS = 1_000_000;
export const MAX_FIELDS = 100_000;
export const MAX_DEPTH = 49;
export const MAX_DIGITS = 38;

export function checkSize(bytes: number, at: Position): void {
  if (bytes <= MAX_RECORD_BYTES) return;
  throw new SourceError(at, `This makes the record longer than ${MAX_RECORD_BYTES} bytes.`);
}

export function checkFieldCount(fields: number, at: Position): void {
  if (fields <= MAX_FIELDS) return;
  throw new SourceError(at, `The file has more than ${MAX_FIELDS} fields.`);
}

/** The whole number that `token` stands for, which `what` describes. */
export function countFrom(token: Token, what: string, least = 1, most = MAX_OCCURS): number {
  const count = /^\d+$/.test(token.text) ? Number(token.text) : Number.NaN;
  if (count >= least && count <= most) return count;

  throw new SourceError(
    token,
    `${what} must be a whole number from ${least} to ${most}, not "${token.text}".`,
  );
}

/** Names become the keys of objects, and this one would set the prototype. */
export function nameFrom(token: Token): string {
  if (token.text !== "__proto__") return token.text;
  throw new SourceError(token, "A field cannot be named __proto__.");
}
