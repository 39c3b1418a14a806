import { decode, encodeTrusted } from "../../../protocol/codec/msgpack.ts";
import type { Change, ChangeSet } from "../../changes/change-set.ts";
import type { Records } from "../../records.ts";

/** A transaction's way to its records, and what it has written so far. */
export interface Work {
  records: Records;
  writes: ChangeSet;
}

/** A stored number that can be read and set without a pause, so parallel branches cannot mix. */
export interface Tally {
  get(): number;
  /** The record that sets it. */
  encode(value: number): [space: string, key: string, value: Change];
}

/** Locks a stored number for update. One that was never set is 0. */
export async function lockTally(
  { records, writes }: Work,
  space: string,
  key: string,
): Promise<Tally> {
  const before = await records.get(space, key, "update");

  return {
    get() {
      const bytes = writes.get(space, key) ?? before;
      return bytes ? decode<number>(bytes) : 0;
    },
    encode: (value) => [space, key, encodeTrusted(value)],
  };
}
