/**
 * A batch is a run of changes. Each has a header of seven bytes, and then its space, key and value.
 * The header holds their lengths, little-endian, in one, two and four bytes. The value's is stored
 * plus one, and 0 marks a deletion.
 */
import { Buffer } from "node:buffer";
import { type Change, ChangeSet } from "../changes/change-set.ts";

export const HEADER_BYTES = 7;

/** Space, key and value, over and over. */
export type BatchItems = (string | Change)[];

/** The most that a change can take: a character is up to three bytes. */
export function roomFor(space: string, key: string, value: Change): number {
  return HEADER_BYTES + 3 * (space.length + key.length) + (value?.length ?? 0);
}

/** Writes a change at `at`, and gives where it ends. */
export function writeChange(
  bytes: Buffer,
  at: number,
  space: string,
  key: string,
  value: Change,
): number {
  const keyAt = writeText(bytes, at + HEADER_BYTES, space);
  const valueAt = writeText(bytes, keyAt, key);

  bytes[at] = keyAt - at - HEADER_BYTES;
  bytes.writeUInt16LE(valueAt - keyAt, at + 1);
  bytes.writeUInt32LE(value ? value.length + 1 : 0, at + 3);
  if (value) bytes.set(value, valueAt);

  return valueAt + (value?.length ?? 0);
}

/** Gives where the text ends. For short ASCII, which most keys are, a loop beats the encoder. */
export function writeText(bytes: Buffer, at: number, text: string): number {
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code > 0x7f) return at + bytes.write(text, at);

    bytes[at + index] = code;
  }

  return at + text.length;
}

export function keyStart(bytes: Buffer, at: number): number {
  return at + HEADER_BYTES + (bytes[at] as number);
}

export function valueStart(bytes: Buffer, at: number): number {
  return keyStart(bytes, at) + bytes.readUInt16LE(at + 1);
}

export function isDeletion(bytes: Buffer, at: number): boolean {
  return bytes.readUInt32LE(at + 3) === 0;
}

export function changeEnd(bytes: Buffer, at: number): number {
  return valueStart(bytes, at) + Math.max(bytes.readUInt32LE(at + 3) - 1, 0);
}

export function spaceAt(bytes: Buffer, at: number): string {
  return bytes.toString("utf8", at + HEADER_BYTES, keyStart(bytes, at));
}

export function keyAt(bytes: Buffer, at: number): string {
  return bytes.toString("utf8", keyStart(bytes, at), valueStart(bytes, at));
}

export function encodeBatch(items: BatchItems): Uint8Array {
  const changes: [string, string, Change][] = [];
  for (let index = 0; index < items.length; index += 3) {
    changes.push(items.slice(index, index + 3) as [string, string, Change]);
  }

  const bytes = Buffer.alloc(changes.reduce((room, change) => room + roomFor(...change), 0));
  const end = changes.reduce((at, change) => writeChange(bytes, at, ...change), 0);

  return new Uint8Array(bytes.buffer, bytes.byteOffset, end);
}

/** The net effect of some batches, given oldest first. Its values are views of them. */
export function mergeBatches(batches: readonly Uint8Array[]): ChangeSet {
  const changes = new ChangeSet();

  for (const batch of batches) {
    const bytes = Buffer.from(batch.buffer, batch.byteOffset, batch.length);

    for (let at = 0; at < bytes.length; at = changeEnd(bytes, at)) {
      const value = isDeletion(bytes, at)
        ? null
        : batch.subarray(valueStart(bytes, at), changeEnd(bytes, at));
      changes.set(spaceAt(bytes, at), keyAt(bytes, at), value);
    }
  }

  return changes;
}
