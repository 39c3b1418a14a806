import { SyncpointError } from "../errors/syncpoint-error.ts";
import { MAX_DEPTH } from "./check-value.ts";

const UNDEFINED_EXTENSION = 0x00;
const BIGINT_EXTENSION = 0x42;
const TIMESTAMP_EXTENSION = 0xff;

/** Decoding a bigint takes more than linear time. */
const MAX_BIGINT_BYTES = 4096;

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/**
 * Throws unless `bytes` is exactly one MessagePack value that decodes faithfully. msgpackr
 * trusts its input: it renames keys, repairs text and follows extensions that build references.
 * `envelopeDepth` is how many levels around the body are the wire's own.
 */
export function checkMsgpack(bytes: Uint8Array, envelopeDepth = 0): void {
  const walk = new Walk(bytes);

  walk.value(-envelopeDepth);
  walk.end();
}

class Walk {
  readonly #bytes: Uint8Array;
  #position = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  end(): void {
    if (this.#position < this.#bytes.length) this.#refuse("more bytes follow the value");
  }

  value(depth: number): void {
    const tag = this.#unsigned(1);

    if (tag < 0x80 || tag >= 0xe0 || tag === 0xc0 || tag === 0xc2 || tag === 0xc3) return;

    if (tag < 0x90) this.#map(tag - 0x80, depth);
    else if (tag < 0xa0) this.#array(tag - 0x90, depth);
    else if (tag < 0xc0) this.#text(tag - 0xa0, false);
    else if (tag === 0xc1) this.#refuse("0xc1 is not a type");
    else if (tag <= 0xc6) this.#skip(this.#unsigned(1 << (tag - 0xc4)));
    else if (tag <= 0xc9) this.#extension(this.#unsigned(1 << (tag - 0xc7)));
    else if (tag <= 0xcb) this.#skip(4 << (tag - 0xca));
    else if (tag <= 0xd3) this.#skip(1 << ((tag - 0xcc) % 4));
    else if (tag <= 0xd8) this.#extension(1 << (tag - 0xd4));
    else if (tag <= 0xdb) this.#text(this.#unsigned(1 << (tag - 0xd9)), false);
    else if (tag <= 0xdd) this.#array(this.#unsigned(2 << (tag - 0xdc)), depth);
    else this.#map(this.#unsigned(2 << (tag - 0xde)), depth);
  }

  #array(length: number, depth: number): void {
    this.#enter(depth);
    for (let index = 0; index < length; index++) this.value(depth + 1);
  }

  #map(size: number, depth: number): void {
    this.#enter(depth);

    for (let index = 0; index < size; index++) {
      const tag = this.#unsigned(1);

      if (tag >= 0xa0 && tag < 0xc0) this.#text(tag - 0xa0, true);
      else if (tag >= 0xd9 && tag <= 0xdb) this.#text(this.#unsigned(1 << (tag - 0xd9)), true);
      else this.#refuse("a map has a key that is not a string");

      this.value(depth + 1);
    }
  }

  #enter(depth: number): void {
    if (depth >= MAX_DEPTH) this.#refuse(`it is nested deeper than ${MAX_DEPTH}`);
  }

  #text(length: number, isKey: boolean): void {
    const start = this.#skip(length);
    const mayBeReserved = isKey && length === "__proto__".length;
    if (!mayBeReserved && this.#isAscii(start)) return;

    let text: string;
    try {
      text = utf8.decode(this.#bytes.subarray(start, this.#position));
    } catch {
      this.#refuse("a string is not UTF-8");
    }

    if (text.startsWith("\ufeff")) this.#refuse("a string starts with a byte-order mark");
    if (isKey && text === "__proto__") this.#refuse("JavaScript reserves the key __proto__");
  }

  #isAscii(start: number): boolean {
    for (let index = start; index < this.#position; index++) {
      if ((this.#bytes[index] as number) >= 0x80) return false;
    }

    return true;
  }

  #extension(length: number): void {
    const type = this.#unsigned(1);
    const isKnown =
      (type === TIMESTAMP_EXTENSION && (length === 4 || length === 8 || length === 12)) ||
      (type === BIGINT_EXTENSION && length > 0 && length <= MAX_BIGINT_BYTES) ||
      (type === UNDEFINED_EXTENSION && length === 1);

    if (!isKnown) this.#refuse(`extension type ${type} of ${length} bytes is not supported`);
    this.#skip(length);
  }

  #unsigned(size: number): number {
    let value = 0;
    for (let index = this.#skip(size); index < this.#position; index++) {
      value = value * 256 + (this.#bytes[index] as number);
    }

    return value;
  }

  /** Moves past `length` bytes and gives the position of the first. */
  #skip(length: number): number {
    const start = this.#position;
    if (start + length > this.#bytes.length) this.#refuse("it ends before its stated length");

    this.#position += length;
    return start;
  }

  #refuse(reason: string): never {
    throw new SyncpointError(
      "MALFORMED_REQUEST",
      `The MessagePack is malformed at byte ${this.#position}: ${reason}.`,
    );
  }
}
