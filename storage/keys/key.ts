/**
 * Keys are stored as text whose order is the keys' own, both as JavaScript compares strings and
 * as a database compares UTF-8. One encoded key is never the start of another, so keys can be
 * joined. The text has no NUL, and stays readable in `sqlite3`.
 *
 * Types sort as: numbers, bigints, strings (by code point), bytes, tuples.
 */

import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { exceedsBytes } from "../../protocol/exceeds-bytes.ts";
import { quote } from "../../protocol/names.ts";
import { decodeMagnitude, encodeMagnitude, mirror } from "./magnitude.ts";

export type Key = string | number | bigint | Uint8Array | readonly Key[];

/** Two keys, as an index joins them, must fit in one entry of a PostgreSQL index. */
export const MAX_KEY_BYTES = 1024;
const MAX_KEY_DEPTH = 8;

const NEGATIVE_NUMBER = "M";
const NUMBER = "N";
const NEGATIVE_BIGINT = "O";
const BIGINT = "P";
const STRING = "S";
const BYTES = "X";
const TUPLE = "[";

/** Ends a key, and sorts before anything that could continue it. */
export const END = "\x01";

/** Ends a negative number, where a longer one is the smaller. */
const NEGATIVE_END = "~";

/** Sorts after anything that can follow a complete key or the start of one. */
export const HIGHEST = "\ud7ff\u0fff";

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters to escape
const TO_ESCAPE = /[\x00-\x02\u{d7ff}-\u{10ffff}]/gu;
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the escapes
const ESCAPED = /\x02.|\ud7ff../gs;

/** A record is mostly written right after it is read, and its key need not be encoded twice. */
const latest: { key: Key; text: string } = { key: "", text: STRING + END };

export function encodeKey(key: Key): string {
  if (key === latest.key) return latest.text;

  const text = encodePart(key, 0);

  if (exceedsBytes(text, MAX_KEY_BYTES)) {
    throw invalid(`it takes more than ${MAX_KEY_BYTES} bytes`);
  }

  // Bytes and tuples may have changed by the next time.
  if (typeof key !== "object") {
    latest.key = key;
    latest.text = text;
  }

  return text;
}

export function decodeKey<K extends Key = Key>(text: string): K {
  return decodePart({ text, position: 0 }) as K;
}

function invalid(reason: string): SyncpointError {
  return new SyncpointError("DCTAMER_PARAM_KEY", `The key is refused: ${reason}.`);
}

function encodePart(key: Key, depth: number): string {
  if (typeof key === "string") {
    if (!key.isWellFormed()) throw invalid("it has half of a surrogate pair");
    return STRING + key.replace(TO_ESCAPE, escapeCharacter) + END;
  }

  if (typeof key === "number" && Number.isFinite(key)) {
    if (key < 0) return NEGATIVE_NUMBER + mirror(encodeMagnitude(-key)) + NEGATIVE_END;
    return NUMBER + encodeMagnitude(key) + END;
  }

  if (typeof key === "bigint") {
    if (key < 0n) return NEGATIVE_BIGINT + mirror(encodeMagnitude(-key)) + NEGATIVE_END;
    return BIGINT + encodeMagnitude(key) + END;
  }

  if (key instanceof Uint8Array) return BYTES + key.toHex() + END;

  if (Array.isArray(key)) {
    if (depth >= MAX_KEY_DEPTH) throw invalid(`its tuples are nested deeper than ${MAX_KEY_DEPTH}`);

    let text = TUPLE;
    for (const part of key) text += encodePart(part, depth + 1);
    return text + END;
  }

  throw invalid(`${quote(key)} is not a string, finite number, bigint, Uint8Array or tuple`);
}

/** Surrogates sort differently in UTF-16 and UTF-8, so high code points are written without them. */
function escapeCharacter(character: string): string {
  const code = character.codePointAt(0) as number;

  return code <= 2
    ? String.fromCharCode(2, 0x30 + code)
    : String.fromCharCode(0xd7ff, 0x100 + (code >> 10), 0x100 + (code & 0x3ff));
}

function unescapeCharacter(escaped: string): string {
  if (escaped.length === 2) return String.fromCharCode(escaped.charCodeAt(1) - 0x30);

  const high = escaped.charCodeAt(1) - 0x100;
  return String.fromCodePoint((high << 10) + escaped.charCodeAt(2) - 0x100);
}

function decodePart(cursor: { text: string; position: number }): Key {
  const { text } = cursor;
  const tag = text[cursor.position++];

  if (tag === TUPLE) {
    const parts: Key[] = [];
    while (text[cursor.position] !== END) parts.push(decodePart(cursor));

    cursor.position++;
    return parts;
  }

  const isNegative = tag === NEGATIVE_NUMBER || tag === NEGATIVE_BIGINT;
  const end = text.indexOf(isNegative ? NEGATIVE_END : END, cursor.position);
  if (end < 0)
    throw new SyncpointError("STORE_DAMAGED", `The stored key ${quote(text)} is damaged.`);

  const body = text.slice(cursor.position, end);
  cursor.position = end + 1;

  if (tag === STRING) return body.replace(ESCAPED, unescapeCharacter);
  if (tag === BYTES) return Uint8Array.fromHex(body);

  const { digits, exponent } = decodeMagnitude(isNegative ? mirror(body) : body);
  const sign = isNegative ? "-" : "";

  return tag === BIGINT || tag === NEGATIVE_BIGINT
    ? BigInt(sign + digits)
    : Number(`${sign}0.${digits}e${exponent}`);
}
