import type { Buffer } from "node:buffer";
import { keyStart, valueStart } from "../journal/batch.ts";

const FIRST_SLOTS = 16;

/** Random, so that no client can choose keys that collide. */
const SEED = crypto.getRandomValues(new Int32Array(1))[0] as number;

/** Where each key's latest change lies in a log: a hash table that holds only numbers. */
export class KeyIndex {
  /** Pairs of a hash and a place. A place is stored plus one, and 0 marks a free slot. */
  #slots = new Int32Array(2 * FIRST_SLOTS);
  #count = 0;

  /** The place of the key that is `key` from `start` to `end`, or -1. */
  find(log: Buffer, key: Buffer, start: number, end: number): number {
    const slot = this.#slotOf(log, hashOf(key, start, end), key, start, end);
    return (this.#slots[slot + 1] as number) - 1;
  }

  /** Makes the change at `at` its key's latest, and gives the place of the one before, or -1. */
  replace(log: Buffer, at: number): number {
    const start = keyStart(log, at);
    const end = valueStart(log, at);
    const hash = hashOf(log, start, end);
    const slot = this.#slotOf(log, hash, log, start, end);
    const before = (this.#slots[slot + 1] as number) - 1;

    this.#slots[slot] = hash;
    this.#slots[slot + 1] = at + 1;
    if (before < 0 && 4 * ++this.#count > this.#slots.length) this.#grow();

    return before;
  }

  *places(): Generator<number> {
    for (let slot = 1; slot < this.#slots.length; slot += 2) {
      if (this.#slots[slot] !== 0) yield (this.#slots[slot] as number) - 1;
    }
  }

  /** The slot that has the key, or else the free one where it belongs. */
  #slotOf(log: Buffer, hash: number, key: Buffer, start: number, end: number): number {
    const slots = this.#slots;
    const mask = slots.length - 2;

    for (let slot = hash & mask; ; slot = (slot + 2) & mask) {
      const at = (slots[slot + 1] as number) - 1;
      if (at < 0 || (slots[slot] === hash && hasKey(log, at, key, start, end))) return slot;
    }
  }

  #grow(): void {
    const old = this.#slots;
    const slots = new Int32Array(2 * old.length);
    const mask = slots.length - 2;

    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;

      let slot = (old[from] as number) & mask;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;

      slots[slot] = old[from] as number;
      slots[slot + 1] = old[from + 1] as number;
    }

    this.#slots = slots;
  }
}

function hashOf(bytes: Buffer, start: number, end: number): number {
  let hash = SEED;

  for (let at = start; at < end; at++) {
    hash = Math.imul(hash ^ (bytes[at] as number), 0x9e3779b1);
    hash ^= hash >>> 15;
  }

  return hash;
}

function hasKey(log: Buffer, at: number, key: Buffer, start: number, end: number): boolean {
  const own = keyStart(log, at);
  if (valueStart(log, at) - own !== end - start) return false;

  for (let index = 0; index < end - start; index++) {
    if (log[own + index] !== key[start + index]) return false;
  }

  return true;
}
