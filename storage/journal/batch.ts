/** A batch is one MessagePack array: space, key and value (nil if deleted), over and over. */
import { decode, encodeTrusted } from "../../protocol/codec/msgpack.ts";
import { type Change, ChangeSet } from "../changes/change-set.ts";

export type BatchItems = (string | Change)[];

export function encodeBatch(items: BatchItems): Uint8Array {
  return encodeTrusted(items);
}

/** The net effect of some batches, given oldest first. */
export function mergeBatches(batches: readonly Uint8Array[]): ChangeSet {
  const changes = new ChangeSet();

  for (const batch of batches) {
    const items = decode<BatchItems>(batch);

    for (let index = 0; index < items.length; index += 3) {
      changes.set(items[index] as string, items[index + 1] as string, items[index + 2] as Change);
    }
  }

  return changes;
}
