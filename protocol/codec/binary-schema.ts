/**
 * A schema whose values also have a form in bytes, as a record of `syncpoint/records` has. Its
 * `validate` takes either form.
 */
export interface BinarySchema<Value = unknown> {
  readonly "~binary": {
    /** The most bytes that a value takes. */
    readonly length: number;
    encode(value: Value): Uint8Array;
    decode(bytes: Uint8Array): Value;
  };
}

/** The bytes of a result, if its schema has such a form. */
export function bytesOf(schema: object | undefined, value: unknown): Uint8Array | undefined {
  if (!schema || !("~binary" in schema)) return undefined;

  try {
    return (schema as BinarySchema)["~binary"].encode(value);
  } catch {
    // A result kept under an idempotency key may be older than the layout. It has committed all the same.
    return undefined;
  }
}
