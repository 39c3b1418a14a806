/** A frame is closed once it has this size. The node takes 16 MiB at least. */
const FRAME_BYTES = 1 << 20;

const ARRAY_32 = 0xdd;
const HEADER_BYTES = 5;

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
