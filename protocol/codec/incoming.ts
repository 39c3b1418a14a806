import { messageOf, SyncpointError } from "../errors/syncpoint-error.ts";
import { checkMsgpack } from "./check-msgpack.ts";
import { decode, encode } from "./msgpack.ts";

/** Parses MessagePack from outside. */
export function parseMsgpack(bytes: Uint8Array, envelopeDepth = 0): unknown {
  checkMsgpack(bytes, envelopeDepth);
  return decode(bytes);
}

/** Encodes a body from outside for the mailboxes. A fault in it is the sender's, hence a 400. */
export function encodeIncoming(body: unknown): Uint8Array {
  try {
    return encode(body, "The body");
  } catch (error) {
    const details = error instanceof SyncpointError ? error.details : undefined;
    throw new SyncpointError("MALFORMED_REQUEST", messageOf(error), { details });
  }
}
