import { quote } from "../../../protocol/names.ts";
import { rules } from "../../../protocol/options.ts";
import { areasOf } from "../../../protocol/records/areas.ts";
import type { RecordValue } from "../../../protocol/records/codec/read.ts";
import { XopenError } from "../xopen-error.ts";
import { BufferType } from "./buffer-type.ts";
import type { BufferName } from "./envelope.ts";
import { TypedBuffer } from "./typed-buffer.ts";

/** The highest that `limits.messageBytes` can be. */
const MAX_OCTETS = 256 << 20;

/**
 * Makes a buffer: a record with the fields given and the others at their initial values, or an
 * X_OCTET with the bytes or the size given.
 *
 * @example
 * const request = tpalloc(hotel, { place: "Oslo" });
 * const block = tpalloc(X_OCTET, 512);
 */
export function tpalloc<Value>(
  type: BufferType<Value>,
  contents?: NoInfer<Value extends Uint8Array ? number : Partial<Value>> | Uint8Array,
): TypedBuffer<Value> {
  if (!(type instanceof BufferType)) {
    const message = `tpalloc takes X_OCTET, or what X_COMMON or X_C_TYPE gives, not ${quote(type)}.`;
    throw new XopenError("TPENOENT", message);
  }

  return TypedBuffer.of(type, firstValue(type, contents), "TPEINVAL");
}

/** Resizes an X_OCTET, and keeps the bytes that still fit. A record keeps the size of its layout. */
export function tprealloc<Value>(buffer: TypedBuffer<Value>, size: number): TypedBuffer<Value> {
  TypedBuffer.check(buffer);
  checkSize(size);
  if (buffer.type !== "X_OCTET") return buffer;

  const bytes = new Uint8Array(size);

  bytes.set((buffer.value as Uint8Array).subarray(0, size));
  buffer.value = bytes as Value;
  return buffer;
}

/** Marks a buffer as no longer in use. A buffer that is never freed leaks nothing. */
export function tpfree(buffer: TypedBuffer | null): void {
  if (buffer instanceof TypedBuffer) TypedBuffer.free(buffer);
}

/** Gives a buffer's type, its subtype and its size in bytes. */
export function tptypes(buffer: TypedBuffer): BufferName & { size: number } {
  TypedBuffer.check(buffer);
  return { type: buffer.type, subtype: buffer.subtype, size: buffer.size };
}

function firstValue({ record }: BufferType, contents: unknown): unknown {
  // The slice of a Buffer would share its bytes.
  if (contents instanceof Uint8Array) return new Uint8Array(contents);
  if (!record) return new Uint8Array(checkSize(contents ?? 0));

  if (contents !== undefined && !rules.object.test(contents)) {
    throw new XopenError(
      "TPEINVAL",
      `${record.name} is made of fields or bytes, not ${quote(contents)}.`,
    );
  }

  const given = (contents ?? {}) as RecordValue;
  const initial = record.initial() as RecordValue;

  // A view that is given takes the place of all that share its bytes.
  for (const area of areasOf(record.layout.fields)) {
    if (area.some(({ name }) => name in given)) for (const { name } of area) delete initial[name];
  }

  return { ...initial, ...given };
}

function checkSize(size: unknown): number {
  if (Number.isInteger(size) && Number(size) >= 0 && Number(size) <= MAX_OCTETS)
    return Number(size);

  throw new XopenError("TPEINVAL", `A size is 0 to ${MAX_OCTETS} bytes, not ${quote(size)}.`);
}
