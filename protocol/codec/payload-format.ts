import { SyncpointError } from "../errors/syncpoint-error.ts";
import type { Rule } from "../options.ts";
import { parseMsgpack } from "./incoming.ts";
import { parseJson, stringifyJson } from "./json.ts";
import { encode } from "./msgpack.ts";

/** Turns bodies into the bytes of a frame or a record, and back. */
export interface PayloadCodec {
  /** `sequence` is that of an output. A reply has none. A string is written as UTF-8. */
  encode(body: unknown, sequence?: number): Uint8Array | string;
  /** `undefined` passes the frame over, as for a heartbeat. */
  decode?(payload: Uint8Array): unknown;
}

export type PayloadFormat = "json" | "msgpack" | "text" | "bytes" | PayloadCodec;

const utf8 = new TextDecoder("utf-8", { fatal: true });
const BLANKS: readonly number[] = [0x09, 0x0a, 0x0d, 0x20];

const codecs: Record<PayloadFormat & string, PayloadCodec> = {
  json: {
    encode: (body) => stringifyJson(body),
    decode: (bytes) => (bytes.every((it) => BLANKS.includes(it)) ? undefined : parseJson(bytes)),
  },
  msgpack: {
    encode: (body) => encode(body ?? null),
    decode: (bytes) => (bytes.length === 0 ? undefined : parseMsgpack(bytes)),
  },
  text: {
    encode: (body) => (typeof body === "string" ? body : refuse("text", "a string")),
    decode: (bytes) => utf8.decode(bytes),
  },
  bytes: {
    encode: (body) => (body instanceof Uint8Array ? body : refuse("bytes", "a Uint8Array")),
    decode: (bytes) => bytes,
  },
};

export const formatRule: Rule = {
  expected: '"json", "msgpack", "text", "bytes" or { encode, decode }',
  test: (it) =>
    typeof it === "string"
      ? Object.hasOwn(codecs, it)
      : typeof (it as PayloadCodec | null)?.encode === "function",
};

export function encodePayload(format: PayloadFormat, body: unknown, sequence?: number): Uint8Array {
  const payload = codecOf(format).encode(body, sequence);

  if (typeof payload === "string") return new TextEncoder().encode(payload);
  if (payload instanceof Uint8Array) return payload;

  throw new SyncpointError(
    "INVALID_VALUE",
    "A format's encode must give a string or a Uint8Array.",
  );
}

/** A codec with no `decode` leaves the bytes as they are. */
export function decodePayload(format: PayloadFormat, payload: Uint8Array): unknown {
  const codec = codecOf(format);
  return codec.decode ? codec.decode(payload) : payload;
}

function codecOf(format: PayloadFormat): PayloadCodec {
  return typeof format === "string" ? codecs[format] : format;
}

function refuse(format: string, expected: string): never {
  throw new SyncpointError(
    "INVALID_VALUE",
    `The format "${format}" needs a body that is ${expected}.`,
  );
}
