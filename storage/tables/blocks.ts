import type { BinarySchema } from "../../protocol/codec/binary-schema.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../protocol/names.ts";
import type { Change } from "../changes/change-set.ts";
import { encodeKey } from "../keys/key.ts";

/** One call moves no more than this, so that a wrong count cannot exhaust the memory. */
const MAX_RANGE_BYTES = 64 << 20;
const MAX_RANGE_BLOCKS = 65_536;

/**
 * How the blocks of a file become records. A block is stored without its trailing zeros, so one
 * of all zeros takes no room, and what is stored does not depend on the block size.
 */
export class Blocks<Given = Uint8Array, Read = Given> {
  readonly #name: string;
  readonly #size: number;
  readonly #count: number;
  readonly #layout: BinarySchema["~binary"] | undefined;

  constructor(name: string, size: number, count: number, layout?: BinarySchema) {
    this.#name = name;
    this.#size = size;
    this.#count = count;
    this.#layout = layout?.["~binary"];
  }

  keyOf(block: number): string {
    if (Number.isInteger(block) && block >= 0 && block < this.#count) return encodeKey(block);

    const message = `The file "${this.#name}" has blocks 0 to ${this.#count - 1}, not ${quote(block)}.`;
    throw new SyncpointError("DCDAMER_BNOER", message);
  }

  keysOf(first: number, count: number): string[] {
    const most = Math.min(MAX_RANGE_BLOCKS, Math.floor(MAX_RANGE_BYTES / this.#size));
    this.keyOf(first);

    if (!Number.isInteger(count) || count < 1 || count > most) {
      const message = `A range of "${this.#name}" has 1 to ${most} blocks, not ${quote(count)}.`;
      throw new SyncpointError("DCDAMER_BNOER", message);
    }

    return Array.from({ length: count }, (_, offset) => this.keyOf(first + offset));
  }

  /** The records for a run of blocks. */
  packAll(first: number, blocks: readonly Given[]): { key: string; value: Change }[] {
    if (!Array.isArray(blocks)) {
      const message = `A range of "${this.#name}" is an array with an item for each block.`;
      throw new SyncpointError("DCDAMER_BUFER", message);
    }

    const keys = this.keysOf(first, blocks.length);
    return keys.map((key, offset) => ({ key, value: this.pack(blocks[offset]) }));
  }

  pack(block: Given): Change {
    const bytes = this.#layout ? this.#layout.encode(block) : block;

    if (!(bytes instanceof Uint8Array) || bytes.length > this.#size) {
      const message = `A block of "${this.#name}" is a Uint8Array of at most ${this.#size} bytes.`;
      throw new SyncpointError("DCDAMER_BUFER", message);
    }

    const length = bytes.findLastIndex((byte) => byte !== 0) + 1;
    if (length > 0) return new Uint8Array(bytes.subarray(0, length));

    // A record of all zeros must differ from a block that was never written.
    return this.#layout ? new Uint8Array(1) : null;
  }

  unpack(stored: Uint8Array | undefined): Read {
    const layout = this.#layout;
    const block = new Uint8Array(this.#size);
    if (stored) block.set(stored);

    if (!layout) return block as Read;
    return (stored && layout.decode(block.subarray(0, layout.length))) as Read;
  }
}
