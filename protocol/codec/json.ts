import { messageOf, SyncpointError } from "../errors/syncpoint-error.ts";
import { MAX_DEPTH } from "./check-value.ts";

const utf8 = new TextDecoder("utf-8", { fatal: true });

/** Any whole number that a double cannot hold has at least this many digits. */
const LONG_NUMBER = /\d{16}/;
const STRING_OR_NUMBER = /"(?:[^"\\]+|\\.)*"|-?\d[\d.eE+-]*/g;

/** Parses JSON from outside. A leading byte-order mark is passed over. */
export function parseJson(source: Uint8Array | string): unknown {
  const text = typeof source === "string" ? source.replace(/^\ufeff/, "") : textOf(source);
  let value: unknown;

  try {
    value = JSON.parse(text);
  } catch (error) {
    const reason =
      error instanceof RangeError ? `it is nested deeper than ${MAX_DEPTH}` : messageOf(error);
    throw malformed(`The JSON is malformed: ${reason}.`);
  }

  if (LONG_NUMBER.test(text)) checkWholeNumbers(text);
  return value;
}

/** Writes a value as JSON: a Date in ISO 8601, a bigint as a decimal string, bytes in base64. */
export function stringifyJson(value: unknown): string {
  return JSON.stringify(value ?? null, needsReplacer(value) ? replace : undefined);
}

function textOf(bytes: Uint8Array): string {
  try {
    return utf8.decode(bytes);
  } catch {
    throw malformed("The JSON is not UTF-8. Save or send it as UTF-8.");
  }
}

/** An id or an amount that JSON.parse has rounded would name another account or sum. */
function checkWholeNumbers(text: string): void {
  for (const [token] of text.matchAll(STRING_OR_NUMBER)) {
    if (!/^-?\d{16,308}$/.test(token)) continue;

    const rounded = Number(token);
    if (String(rounded) === token || BigInt(rounded) === BigInt(token)) continue;

    throw malformed(`The number ${token} would lose digits. Send it as a string.`);
  }
}

function malformed(message: string): SyncpointError {
  return new SyncpointError("MALFORMED_REQUEST", message);
}

/** A replacer makes JSON.stringify several times slower, and few values need one. */
function needsReplacer(value: unknown): boolean {
  if (typeof value !== "object" || value === null) return typeof value === "bigint";
  if (value instanceof Uint8Array) return true;
  if (Array.isArray(value)) return value.some(needsReplacer);

  for (const key in value) {
    if (needsReplacer((value as Record<string, unknown>)[key])) return true;
  }

  return false;
}

function replace(_key: string, value: unknown): unknown {
  if (typeof value === "bigint") return String(value);
  if (!(value instanceof Uint8Array)) return value;

  let binary = "";
  for (const byte of value) binary += String.fromCharCode(byte);
  return btoa(binary);
}
