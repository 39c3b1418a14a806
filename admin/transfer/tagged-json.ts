/**
 * JSON that loses nothing. What JSON lacks is an object with one `$` field: `{"$date": ...}`,
 * `{"$bigint": ...}`, `{"$bytes": base64}` or `{"$undefined": true}`. A user's own object with one
 * such field gets a second `$`.
 */
import { isExact } from "./numbers.ts";

export function stringifyTagged(value: unknown): string {
  return JSON.stringify(tag(value));
}

/** A whole number that a double cannot hold becomes a bigint. Any other that it cannot is refused. */
export function parseTagged(text: string): unknown {
  const keepDigits = (_: string, value: unknown, context?: { source?: string }): unknown => {
    const source = context?.source;
    if (typeof value !== "number" || source === undefined || isExact(source)) return value;
    if (/^-?\d+$/.test(source)) return BigInt(source);

    throw new Error(`the number ${source} would lose digits, so put it in quotes`);
  };

  return untag(JSON.parse(text, /[\d.]{16}|\d[eE]/.test(text) ? keepDigits : undefined));
}

export function parseDate(text: string): Date {
  const [, day] = /^([+-]?\d{4,6}-\d\d-\d\d)(?:[T ][\d:.]+(?:Z|[+-]\d\d:?\d\d))?$/.exec(text) ?? [];

  // A Date would take 30 February for a day in March.
  const isReal = day !== undefined && new Date(day).toJSON()?.startsWith(day);
  if (isReal && !Number.isNaN(Date.parse(text))) return new Date(text);

  throw new Error("a date is written 2026-01-31, or with its zone as 2026-01-31T09:30:00Z");
}

function tag(value: unknown): unknown {
  if (value === undefined) return { $undefined: true };
  if (typeof value === "bigint") return { $bigint: String(value) };
  if (typeof value !== "object" || value === null) return value;
  if (value instanceof Date) return { $date: value.toISOString() };
  if (value instanceof Uint8Array) return { $bytes: value.toBase64() };
  if (Array.isArray(value)) return value.map(tag);

  const isLikeTag = tagOf(value) !== undefined;
  return mapFields(value, (name, field) => [isLikeTag ? `$${name}` : name, tag(field)]);
}

function untag(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(untag);

  const name = tagOf(value);
  const [content] = Object.values(value);

  if (name === "$undefined") return undefined;
  if (name === "$date") return parseDate(String(content));
  if (name === "$bytes") return Uint8Array.fromBase64(content);
  if (name === "$bigint" && /^-?\d+$/.test(content)) return BigInt(content);
  if (name === "$bigint") throw new Error("$bigint takes digits");

  return mapFields(value, (key, field) => [name ? key.slice(1) : key, untag(field)]);
}

function tagOf(value: object): string | undefined {
  const [name, other] = Object.keys(value);
  return other === undefined && /^\$+(?:undefined|date|bytes|bigint)$/.test(name ?? "")
    ? name
    : undefined;
}

function mapFields(
  value: object,
  change: (name: string, field: unknown) => [string, unknown],
): object {
  return Object.fromEntries(Object.entries(value).map(([name, field]) => change(name, field)));
}
