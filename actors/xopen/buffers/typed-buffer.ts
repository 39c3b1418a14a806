import { RecordError } from "../../../protocol/records/record-error.ts";
import { type XopenCode, XopenError } from "../xopen-error.ts";
import type { BufferType } from "./buffer-type.ts";
import { type BufferName, labelOf, type PackedBuffer, type TypeName } from "./envelope.ts";

/** What XATMI functions send and receive. Read and change `value` in place. */
export class TypedBuffer<Value = unknown> implements BufferName {
  readonly type: TypeName;
  readonly subtype: string;
  value: Value;
  readonly #size: number;
  /** Unknown for a reply whose receiver named no type. */
  readonly #definition: BufferType<Value> | undefined;
  #isFreed = false;

  constructor(packed: PackedBuffer<Value>, definition?: BufferType<Value>) {
    this.type = packed.type;
    this.subtype = packed.subtype;
    this.value = packed.value;
    this.#size = packed.size ?? 0;
    this.#definition = definition;
  }

  /** Makes a buffer of a value or its bytes. If they do not fit the type, it throws `code`. */
  static of<Value>(
    definition: BufferType<Value>,
    given: unknown,
    code: XopenCode,
  ): TypedBuffer<Value> {
    const { type, subtype, record } = definition;

    try {
      const value = definition.read(given);
      return new TypedBuffer({ type, subtype, value, size: record?.length }, definition);
    } catch (cause) {
      if (!(cause instanceof RecordError)) throw cause;
      throw new XopenError(code, cause.message, { cause });
    }
  }

  /** Throws unless `given` is a buffer that is still in use. */
  static check(given: unknown): asserts given is TypedBuffer {
    if (!(given instanceof TypedBuffer)) {
      throw new XopenError("TPEINVAL", "The data is no typed buffer. Make one with tpalloc.");
    }

    if (given.#isFreed) throw new XopenError("TPEINVAL", `The ${labelOf(given)} has been freed.`);
  }

  /** Readies a buffer to be sent. A value that does not fit its field is refused here. */
  static pack(given: TypedBuffer | null): PackedBuffer | null {
    if (given === null) return null;
    TypedBuffer.check(given);

    const definition = given.#definition;
    const checked = definition ? TypedBuffer.of(definition, given.value, "TPEINVAL") : given;
    const { type, subtype, value, size } = checked;

    return { type, subtype, value, size };
  }

  static free(buffer: TypedBuffer): void {
    buffer.#isFreed = true;
  }

  /** In bytes. */
  get size(): number {
    return this.value instanceof Uint8Array ? this.value.length : this.#size;
  }
}
