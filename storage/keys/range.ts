import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { END, encodeKey, HIGHEST, type Key } from "./key.ts";

/** The encoded keys from `from`, included, up to `to`, excluded. */
export interface Range {
  readonly from: string;
  readonly to: string;
}

export interface Bounds {
  gt?: Key;
  gte?: Key;
  lt?: Key;
  lte?: Key;
  /** The start of a string, of bytes or of a tuple. */
  prefix?: string | Uint8Array | readonly Key[];
}

export const EVERYTHING: Range = { from: "", to: HIGHEST };

/** The least text that sorts after the encoded `key`. */
export function justAfter(key: string): string {
  return key + END;
}

/** The keys that meet every one of the bounds. */
export function rangeOf({ gt, gte, lt, lte, prefix }: Bounds): Range {
  let { from, to } = prefix === undefined ? EVERYTHING : prefixRange(prefix);

  if (gte !== undefined) from = greater(from, encodeKey(gte));
  if (gt !== undefined) from = greater(from, justAfter(encodeKey(gt)));
  if (lt !== undefined) to = lesser(to, encodeKey(lt));
  if (lte !== undefined) to = lesser(to, justAfter(encodeKey(lte)));

  return { from, to };
}

/** The part of `range` that a scan has covered when it reaches `key`. */
export function upTo(range: Range, key: string, reverse: boolean): Range {
  return reverse ? { from: key, to: range.to } : { from: range.from, to: justAfter(key) };
}

/** The part of `range` that a scan has still to cover after `covered`. */
export function beyond(range: Range, covered: Range, reverse: boolean): Range {
  return reverse ? { from: range.from, to: covered.from } : { from: covered.to, to: range.to };
}

export function isEmpty(range: Range): boolean {
  return range.from >= range.to;
}

export function contains(range: Range, key: string): boolean {
  return range.from <= key && key < range.to;
}

export function overlaps(one: Range, other: Range): boolean {
  return one.from < other.to && other.from < one.to;
}

export function intersection(one: Range, other: Range): Range {
  return { from: greater(one.from, other.from), to: lesser(one.to, other.to) };
}

function prefixRange(prefix: Key): Range {
  if (typeof prefix === "number" || typeof prefix === "bigint") {
    const message = "A prefix must be a string, bytes or a tuple. For numbers, use gte and lt.";
    throw new SyncpointError("DCTAMER_PARAM_KEY", message);
  }

  const start = encodeKey(prefix).slice(0, -END.length);
  return { from: start, to: start + HIGHEST };
}

function greater(one: string, other: string): string {
  return one > other ? one : other;
}

function lesser(one: string, other: string): string {
  return one < other ? one : other;
}
