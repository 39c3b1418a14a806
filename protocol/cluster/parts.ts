/**
 * Cuts a message into parts that a broker accepts, and joins them again.
 *
 * A part starts with its message's random id (8 bytes), its index and the count (4 bytes each).
 * One sender's parts arrive in order, so a gap means that the message is lost.
 */
const HEADER_BYTES = 16;

/** A sender that dies halfway leaves a message unfinished. The oldest make way. */
const MAX_UNFINISHED = 64;

export function split(message: Uint8Array, maxPartBytes: number): Uint8Array[] {
  const room = maxPartBytes - HEADER_BYTES;
  const count = Math.max(Math.ceil(message.length / room), 1);
  const id = count > 1 ? crypto.getRandomValues(new Uint8Array(8)) : [];

  return Array.from({ length: count }, (_, index) => {
    const content = message.subarray(index * room, (index + 1) * room);
    const part = new Uint8Array(HEADER_BYTES + content.length);
    const header = new DataView(part.buffer);

    part.set(id);
    header.setUint32(8, index);
    header.setUint32(12, count);
    part.set(content, HEADER_BYTES);
    return part;
  });
}

export class Joiner {
  readonly #unfinished = new Map<bigint, Uint8Array[]>();

  /** Gives the message that `part` completes, if it does. */
  add(part: Uint8Array): Uint8Array | undefined {
    if (part.length < HEADER_BYTES) return undefined;

    const header = new DataView(part.buffer, part.byteOffset);
    const [index, count] = [header.getUint32(8), header.getUint32(12)];
    const content = part.subarray(HEADER_BYTES);
    if (count === 1) return content;

    const id = header.getBigUint64(0);
    const contents = this.#unfinished.get(id) ?? [];

    this.#unfinished.delete(id);
    if (index !== contents.length) return undefined;
    if (contents.push(content) === count) return concatenate(contents);

    this.#unfinished.set(id, contents);
    if (this.#unfinished.size > MAX_UNFINISHED) {
      this.#unfinished.delete(this.#unfinished.keys().next().value as bigint);
    }

    return undefined;
  }
}

function concatenate(contents: Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(contents.reduce((sum, { length }) => sum + length, 0));
  let offset = 0;

  for (const content of contents) {
    whole.set(content, offset);
    offset += content.length;
  }

  return whole;
}
