import { Buffer } from "node:buffer";
import { SyncpointError } from "../errors/syncpoint-error.ts";
import type { Framing, LengthFraming } from "./framing.ts";

/** Finds the frames in a stream of bytes, wherever the stream was cut into chunks. */
export class FrameReader {
  readonly #maxBytes: number;
  readonly #take: () => Uint8Array | undefined;
  #buffer = Buffer.alloc(0);
  /** The bytes that are not yet part of a frame lie from here to `#end`. */
  #start = 0;
  #end = 0;
  /** How many of them are known not to begin a delimiter. */
  #searched = 0;

  constructor(framing: Framing, maxBytes: number) {
    this.#maxBytes = maxBytes;

    if ("delimiter" in framing) {
      const delimiter = Buffer.from(framing.delimiter);
      this.#take = () => this.#takeDelimited(delimiter);
    } else {
      this.#take = () => this.#takeCounted(framing);
    }
  }

  /** How many bytes of an unfinished frame it holds. */
  get pendingBytes(): number {
    return this.#end - this.#start;
  }

  /** Gives the payloads that `chunk` completes. It throws as soon as a frame is seen to be too big. */
  *read(chunk: Uint8Array): Generator<Uint8Array> {
    this.#append(chunk);
    for (let payload = this.#take(); payload; payload = this.#take()) yield payload;
  }

  #append(chunk: Uint8Array): void {
    if (this.#end + chunk.length > this.#buffer.length) {
      const larger = Buffer.alloc(2 * this.pendingBytes + chunk.length);

      this.#end = this.#buffer.copy(larger, 0, this.#start, this.#end);
      this.#start = 0;
      this.#buffer = larger;
    }

    this.#buffer.set(chunk, this.#end);
    this.#end += chunk.length;
  }

  #takeCounted({
    lengthBytes,
    littleEndian,
    includesLength,
  }: LengthFraming): Uint8Array | undefined {
    if (this.pendingBytes < lengthBytes) return undefined;

    const stated = littleEndian
      ? this.#buffer.readUIntLE(this.#start, lengthBytes)
      : this.#buffer.readUIntBE(this.#start, lengthBytes);
    const length = stated - (includesLength ? lengthBytes : 0);

    if (length < 0) {
      const message = `A frame gives its length as ${stated}, less than the length's own bytes.`;
      throw new SyncpointError("MALFORMED_REQUEST", message);
    }

    this.#checkSize(length);
    return this.pendingBytes < lengthBytes + length ? undefined : this.#cut(lengthBytes, length, 0);
  }

  #takeDelimited(delimiter: Buffer): Uint8Array | undefined {
    const pending = this.#buffer.subarray(this.#start, this.#end);
    const length = pending.indexOf(delimiter, this.#searched);

    this.#searched = length < 0 ? Math.max(pending.length - delimiter.length + 1, 0) : 0;
    this.#checkSize(Math.max(length, this.#searched));

    return length < 0 ? undefined : this.#cut(0, length, delimiter.length);
  }

  #cut(before: number, length: number, after: number): Uint8Array {
    const from = this.#start + before;

    this.#start = from + length + after;
    return new Uint8Array(this.#buffer.subarray(from, from + length));
  }

  #checkSize(length: number): void {
    if (length <= this.#maxBytes) return;

    const message = `A frame is longer than the limit of ${this.#maxBytes} bytes.`;
    throw new SyncpointError("DCRPCER_MESSAGE_TOO_BIG", message);
  }
}
