/**
 * A backup is a magic line and then frames: a header, batches as the journal has them, and an end.
 * A frame is its length, a CRC-32 of all payloads so far, and its payload: a kind and MessagePack.
 * So a changed, missing or misplaced frame shows, and so does a file that is cut short.
 */
import { crc32 } from "node:zlib";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";

const MAGIC: Uint8Array = new TextEncoder().encode("Syncpoint backup\n");

const KINDS = ["header", "batch", "end"] as const;
const PREFIX_BYTES = 8;
const MAX_PAYLOAD_BYTES = 1 << 30;

export interface Frame {
  kind: (typeof KINDS)[number];
  body: Uint8Array;
}

export async function* writeFrames(frames: AsyncIterable<Frame>): AsyncGenerator<Uint8Array> {
  let checksum = 0;
  let lead = MAGIC;

  for await (const { kind, body } of frames) {
    const bytes = new Uint8Array(lead.length + PREFIX_BYTES + 1 + body.length);
    const prefix = new DataView(bytes.buffer, lead.length);
    const payload = bytes.subarray(lead.length + PREFIX_BYTES);

    bytes.set(lead);
    payload[0] = KINDS.indexOf(kind);
    payload.set(body, 1);
    checksum = crc32(payload, checksum);
    prefix.setUint32(0, payload.length);
    prefix.setUint32(4, checksum);
    lead = new Uint8Array();

    yield bytes;
  }
}

/** Gives the frames up to the end, and throws if `chunks` hold anything but a whole backup. */
export async function* readFrames(
  chunks: AsyncIterable<Uint8Array>,
  name: string,
): AsyncGenerator<Frame> {
  const reader = new ByteReader(chunks);
  const fault = (what: string): SyncpointError =>
    new SyncpointError("STORE_DAMAGED", `${name} ${what}.`);

  const take = async (length: number): Promise<Buffer> => {
    const bytes = await reader.take(length);
    if (bytes.length === length) return bytes;

    throw fault(
      `is cut short or damaged: it ends after ${reader.position} bytes, before its end mark`,
    );
  };

  try {
    if (!(await reader.take(MAGIC.length)).equals(MAGIC)) throw fault("is not a Syncpoint backup");

    for (let checksum = 0, kind: Frame["kind"] | undefined; kind !== "end"; ) {
      const start = reader.position;
      const prefix = await take(PREFIX_BYTES);
      const length = prefix.readUInt32BE(0);
      const payload = length <= MAX_PAYLOAD_BYTES ? await take(length) : Buffer.alloc(0);

      checksum = crc32(payload, checksum);
      kind = KINDS[payload[0] ?? -1];
      if (!kind || checksum !== prefix.readUInt32BE(4))
        throw fault(`is damaged after byte ${start}`);

      yield { kind, body: new Uint8Array(payload.subarray(1)) };
    }

    if ((await reader.take(1)).length > 0) throw fault("goes on after its end mark");
  } finally {
    await reader.close();
  }
}

class ByteReader {
  position = 0;
  readonly #chunks: AsyncIterator<Uint8Array>;
  #rest: Buffer = Buffer.alloc(0);

  constructor(chunks: AsyncIterable<Uint8Array>) {
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  /** Gives fewer bytes only at the end. */
  async take(length: number): Promise<Buffer> {
    const parts: Uint8Array[] = [this.#rest];

    for (let size = this.#rest.length; size < length; ) {
      const { done, value } = await this.#chunks.next();
      if (done) break;

      parts.push(value);
      size += value.length;
    }

    const bytes = parts.length === 1 ? this.#rest : Buffer.concat(parts);
    this.#rest = bytes.subarray(length);
    this.position += Math.min(length, bytes.length);

    return bytes.subarray(0, length);
  }

  async close(): Promise<void> {
    await this.#chunks.return?.();
  }
}
