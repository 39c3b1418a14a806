import { chunksOf } from "../operator/files.ts";

/** Reads a file, or standard input for `-`, holding no more than is asked for and one chunk. */
export class ByteReader {
  readonly name: string;
  /** How many bytes have been taken. */
  offset = 0;
  readonly #chunks: AsyncIterator<Uint8Array>;
  #held: Buffer = Buffer.alloc(0);

  constructor(path: string) {
    this.name = path === "-" ? "standard input" : path;
    this.#chunks = chunksOf(path);
  }

  /** The next `count` bytes, or all that are left. They stay to be taken. */
  async peek(count: number): Promise<Buffer> {
    while (this.#held.length < count && (await this.#fill()));
    return this.#held.subarray(0, count);
  }

  async take(count: number): Promise<Buffer> {
    const bytes = await this.peek(count);

    this.#held = this.#held.subarray(bytes.length);
    this.offset += bytes.length;
    return bytes;
  }

  /** Takes up to and including the next `end`, which starts at a multiple of its own length. */
  async takeThrough(end: Buffer, limit: number): Promise<Buffer> {
    for (let from = 0; ; ) {
      const at = this.#held.indexOf(end, from);

      if (at >= 0 && at % end.length === 0) return this.take(Math.min(at + end.length, limit));

      from = at >= 0 ? at + 1 : Math.max(0, this.#held.length - end.length + 1);
      if (at < 0 && (this.#held.length >= limit || !(await this.#fill()))) return this.take(limit);
    }
  }

  async #fill(): Promise<boolean> {
    const next = await this.#chunks.next();

    if (!next.done) this.#held = Buffer.concat([this.#held, next.value]);
    return !next.done;
  }
}
