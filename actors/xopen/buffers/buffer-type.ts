import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import type { RecordValue } from "../../../protocol/records/codec/read.ts";
import { type Layout, walk } from "../../../protocol/records/layout.ts";
import { RecordSchema } from "../../../protocol/records/record.ts";
import { RecordError } from "../../../protocol/records/record-error.ts";
import { type BufferName, labelOf, type TypeName } from "./envelope.ts";
import type { TypedBuffer } from "./typed-buffer.ts";

/** A type of buffer with its subtype: `X_OCTET`, or what `X_COMMON` and `X_C_TYPE` give. */
export class BufferType<Value = unknown> implements BufferName {
  readonly type: TypeName;
  readonly subtype: string;
  /** X_OCTET has none. */
  readonly record: RecordSchema<Value> | undefined;

  constructor(type: TypeName, record?: RecordSchema<Value>) {
    this.type = type;
    this.subtype = record?.name ?? "";
    this.record = record;
  }

  /** Tells whether a buffer has this type and subtype. */
  is(buffer: TypedBuffer | null): buffer is TypedBuffer<Value> {
    return labelOf(buffer) === labelOf(this);
  }

  /** Gives the value that `given`, a value or its bytes, stands for. Throws a `RecordError`. */
  read(given: unknown): Value {
    const { record } = this;
    if (!record) return octetsOf(given) as Value;

    return record.decode(given instanceof Uint8Array ? given : record.encode(given as Value));
  }
}

/** The type of a buffer of plain bytes. */
export const X_OCTET: BufferType<Uint8Array> = new BufferType("X_OCTET");

/**
 * Makes a subtype, named as its record, that both C and COBOL can hold.
 *
 * @example
 * const hotel = X_COMMON(loadRecord<Hotel>("hotel.v"));
 */
export function X_COMMON<Value = RecordValue>(
  record: RecordSchema<Value> | Layout,
): BufferType<Value> {
  const schema = schemaOf(record);

  for (const { field, path } of walk(schema.layout.fields)) {
    const isString = field.type === "text" && field.padding === "terminated";
    if (!isString && field.type !== "float") continue;

    const message = `${schema.name}.${path.join(".")} is a ${isString ? "string" : "float"}, which X_COMMON cannot hold. Use X_C_TYPE.`;
    throw new SyncpointError("INVALID_DEFINITION", message);
  }

  return new BufferType("X_COMMON", schema);
}

/**
 * Makes a subtype, named as its record, whose members may have any type.
 *
 * @example
 * const rate = X_C_TYPE(loadRecord<Rate>("rate.h"));
 */
export function X_C_TYPE<Value = RecordValue>(
  record: RecordSchema<Value> | Layout,
): BufferType<Value> {
  return new BufferType("X_C_TYPE", schemaOf(record));
}

function schemaOf<Value>(record: RecordSchema<Value> | Layout): RecordSchema<Value> {
  if (record instanceof RecordSchema) return record;
  if (Array.isArray(record?.fields)) return new RecordSchema(record);

  const message = "A subtype is made from a record or a layout of syncpoint/records.";
  throw new SyncpointError("INVALID_DEFINITION", message);
}

/** JSON carries bytes as base64. */
function octetsOf(given: unknown): Uint8Array {
  if (given instanceof Uint8Array) return given;

  if (typeof given === "string" && given.length % 4 === 0 && /^[A-Za-z\d+/]*={0,2}$/.test(given)) {
    return Uint8Array.from(atob(given), (character) => character.charCodeAt(0));
  }

  throw new RecordError("X_OCTET", [{ path: [], message: "Expected bytes, or base64 in JSON." }]);
}
