/**
 * Many changes, kept as the bytes of journal batches with an index of numbers beside them.
 *
 * As objects they would take far more memory, and give the garbage collector work with every
 * request. The memory is shared, so the checkpointer's thread reads it without a copy.
 */
import { Buffer } from "node:buffer";
import {
  changeEnd,
  isDeletion,
  keyAt,
  roomFor,
  spaceAt,
  valueStart,
  writeChange,
  writeText,
} from "../journal/batch.ts";
import type { Page } from "../store.ts";
import type { Change, Overlay } from "./change-set.ts";
import { KeyIndex } from "./key-index.ts";
import { KeyOrder } from "./key-order.ts";

const FIRST_BYTES = 1 << 16;

/** Where a key that is looked for is encoded. */
const wanted = Buffer.alloc(1 << 16);

interface SpaceLog {
  index: KeyIndex;
  /** Built at the first scan: most spaces are never scanned, and order is costly to keep. */
  order: KeyOrder | undefined;
}

export class ChangeLog implements Overlay {
  readonly #spaces = new Map<string, SpaceLog>();
  #bytes = allocate(FIRST_BYTES);
  /** The same memory. A slice of it is a copy, and no Buffer. */
  #plain = new Uint8Array(this.#bytes.buffer);
  #length = 0;
  /** Where each sealed batch ends. */
  #ends: number[] = [];

  get bytes(): number {
    return this.#length;
  }

  get hasUnsealed(): boolean {
    return this.#length > this.#sealedLength;
  }

  /** The sealed batches, as views that last until `clear`. */
  get batches(): Uint8Array[] {
    return this.#ends.map((end, index) => this.#plain.subarray(this.#ends[index - 1] ?? 0, end));
  }

  /** Gives a copy of the value, `null` for a deletion, and `undefined` if the key is not changed here. */
  get(space: string, key: string): Change | undefined {
    const at = this.#find(this.#spaces.get(space), key);
    return at < 0 ? undefined : this.#valueAt(at);
  }

  has(space: string, key: string): boolean {
    return this.#find(this.#spaces.get(space), key) >= 0;
  }

  set(space: string, key: string, value: Change): void {
    const { index, order } = this.#logOf(space);
    const at = this.#length;

    this.#makeRoom(roomFor(space, key, value));

    const bytes = this.#bytes;
    const end = writeChange(bytes, at, space, key, value);
    const before = index.replace(bytes, at);

    if (before < 0) order?.add(key);

    if (before < this.#sealedLength || changeEnd(bytes, before) - before !== end - at) {
      this.#length = end;
      return;
    }

    // A hot record changes many times in one batch, and only its last value is worth writing.
    this.#plain.copyWithin(before, at, end);
    index.replace(bytes, before);
  }

  /** Ends the open batch, and gives a copy of it. */
  seal(): Uint8Array {
    const batch = this.#plain.slice(this.#sealedLength, this.#length);

    this.#ends.push(this.#length);
    return batch;
  }

  /** Adds a batch that was sealed before a restart. */
  replay(batch: Uint8Array): void {
    const start = this.#length;

    this.#makeRoom(batch.length);
    this.#bytes.set(batch, start);
    this.#length += batch.length;
    this.#ends.push(this.#length);

    for (let at = start; at < this.#length; at = changeEnd(this.#bytes, at)) {
      this.#logOf(spaceAt(this.#bytes, at)).index.replace(this.#bytes, at);
    }
  }

  *within(space: string, page: Page): Generator<[key: string, value: Change]> {
    const log = this.#spaces.get(space);
    if (!log) return;

    log.order ??= new KeyOrder(log.index.places().map((at) => keyAt(this.#bytes, at)));
    for (const key of log.order.within(page)) yield [key, this.#valueAt(this.#find(log, key))];
  }

  /** Empties it. It keeps memory that it has used well, since fresh pages are slow to touch. */
  clear(): void {
    if (4 * this.#length < this.#bytes.length) this.#use(allocate(FIRST_BYTES));

    this.#spaces.clear();
    this.#length = 0;
    this.#ends = [];
  }

  get #sealedLength(): number {
    return this.#ends[this.#ends.length - 1] ?? 0;
  }

  #find(log: SpaceLog | undefined, key: string): number {
    return log ? log.index.find(this.#bytes, wanted, 0, writeText(wanted, 0, key)) : -1;
  }

  #valueAt(at: number): Change {
    const bytes = this.#bytes;
    return isDeletion(bytes, at)
      ? null
      : this.#plain.slice(valueStart(bytes, at), changeEnd(bytes, at));
  }

  #logOf(space: string): SpaceLog {
    let log = this.#spaces.get(space);

    if (!log) {
      log = { index: new KeyIndex(), order: undefined };
      this.#spaces.set(space, log);
    }

    return log;
  }

  /** It grows in large steps, because pages that are never touched cost nothing. */
  #makeRoom(room: number): void {
    if (this.#length + room <= this.#bytes.length) return;

    const larger = allocate(3 * this.#length + room);

    larger.set(this.#plain.subarray(0, this.#length));
    this.#use(larger);
  }

  #use(bytes: Buffer<SharedArrayBuffer>): void {
    this.#bytes = bytes;
    this.#plain = new Uint8Array(bytes.buffer);
  }
}

function allocate(length: number): Buffer<SharedArrayBuffer> {
  return Buffer.from(new SharedArrayBuffer(length));
}
