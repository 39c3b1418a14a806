// This entry has no native addon, whose calls cost more than they save on small values.
import { Packr, RESET_BUFFER_MODE } from "msgpackr/pack";
import { checkValue } from "./check-value.ts";

// No shared record structures: every stored row must decode on its own.
const packr = new Packr({
  useRecords: false,
  useToJSON: false,
  useBigIntExtension: true,
  variableMapSize: true,
  copyBuffers: true,
});

// msgpackr hangs a DataView on whatever it reads, which costs more than decoding a small value
// and would stay on every cached record. Small values are read from this one buffer instead.
const scratch = new Uint8Array(4096);

/** Encodes a user's value, or refuses it with its path named. */
export function encode(value: unknown, subject = "The value"): Uint8Array {
  checkValue(value, subject);
  return encodeTrusted(value);
}

/** Encodes a value that the monitor built or has already checked. */
export function encodeTrusted(value: unknown): Uint8Array {
  // A copy, since the next value is written over the same memory, while that is still in the cache.
  return new Uint8Array(packr.pack(value, RESET_BUFFER_MODE));
}

/** Decodes bytes that `encode` made or `checkMsgpack` passed. The result shares nothing with them. */
export function decode<T = unknown>(bytes: Uint8Array): T {
  if (bytes.length > scratch.length) {
    return packr.unpack(new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length));
  }

  scratch.set(bytes);
  return packr.unpack(scratch, bytes.length);
}
