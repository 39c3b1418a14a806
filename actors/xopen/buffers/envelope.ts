export type TypeName = "X_OCTET" | "X_COMMON" | "X_C_TYPE";

export interface BufferName {
  readonly type: TypeName;
  /** Empty for X_OCTET. */
  readonly subtype: string;
}

/** A typed buffer as it travels. */
export interface PackedBuffer<Value = unknown> extends BufferName {
  value: Value;
  /** The length of its layout. */
  size?: number;
}

/** A body that says what type it is. No field of a record can be named `$buffer`. */
export interface Envelope {
  $buffer: PackedBuffer | null;
  /** In a request. */
  noReply?: boolean;
  /** In a reply. */
  rcode?: number;
}

export function isEnvelope(body: unknown): body is Envelope {
  return typeof body === "object" && body !== null && "$buffer" in body;
}

/** Names a type for a message. Two types are the same if their labels are. */
export function labelOf(name: BufferName | null): string {
  if (!name) return "no buffer";
  return name.subtype ? `${name.type} ${name.subtype}` : name.type;
}
