import { checkMsgpack } from "../../codec/check-msgpack.ts";
import { encodeTrusted } from "../../codec/msgpack.ts";
import { SyncpointError } from "../../errors/syncpoint-error.ts";

/** A node drops the connection, and all requests on it, for a frame beyond its limit. */
const MAX_ENVELOPE_BYTES = 16 << 20;

/** Too small to hold a value that passes `checkValue` and that the node cannot read. */
const SMALL_ENVELOPE_BYTES = 4096;

/** A frame is closed once it has this size. The node takes 16 MiB at least. */
const FRAME_BYTES = 1 << 20;

const ARRAY_32 = 0xdd;
const HEADER_BYTES = 5;

export function encodeEnvelope(id: number, request: object): Uint8Array {
  const envelope = encodeTrusted({ id, ...request });

  // The node refuses a whole frame, naming no request, for one overlong bigint in it.
  if (envelope.length > SMALL_ENVELOPE_BYTES) checkMsgpack(envelope, 1);
  if (envelope.length <= MAX_ENVELOPE_BYTES) return envelope;

  const message = `A request of ${envelope.length} bytes is too big for a WebSocket. Use HTTP.`;
  throw new SyncpointError("DCRPCER_MESSAGE_TOO_BIG", message);
}

/** Joins envelopes that are already encoded into MessagePack arrays, without decoding them. */
export function* framesOf(envelopes: readonly Uint8Array[]): Generator<Uint8Array> {
  let batch: Uint8Array[] = [];
  let bytes = 0;

  for (const envelope of envelopes) {
    if (bytes > 0 && bytes + envelope.length > FRAME_BYTES) {
      yield join(batch, bytes);
      batch = [];
      bytes = 0;
    }

    batch.push(envelope);
    bytes += envelope.length;
  }

  if (bytes > 0) yield join(batch, bytes);
}

function join(envelopes: readonly Uint8Array[], bytes: number): Uint8Array {
  if (envelopes.length === 1) return envelopes[0] as Uint8Array;

  const frame = new Uint8Array(HEADER_BYTES + bytes);
  let offset = HEADER_BYTES;

  frame[0] = ARRAY_32;
  new DataView(frame.buffer).setUint32(1, envelopes.length);

  for (const envelope of envelopes) {
    frame.set(envelope, offset);
    offset += envelope.length;
  }

  return frame;
}
