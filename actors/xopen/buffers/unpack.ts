import { type XopenCode, XopenError } from "../xopen-error.ts";
import { type BufferType, X_OCTET } from "./buffer-type.ts";
import { isEnvelope, labelOf } from "./envelope.ts";
import { TypedBuffer } from "./typed-buffer.ts";

/** The types that a receiver takes. `null` stands for no buffer. */
export type Accepted = readonly (BufferType | null)[];

/**
 * Makes a buffer of a body, or throws `code`. A body that is no envelope has the only type that
 * is accepted; among several, it can only be bytes or nothing.
 */
export function unpack(body: unknown, accepted: Accepted, code: XopenCode): TypedBuffer | null {
  const label = labelOfBody(body, accepted);
  const type = accepted.find((it) => labelOf(it) === label);

  if (type === undefined) {
    throw new XopenError(code, `Expected ${accepted.map(labelOf).join(" or ")}, but got ${label}.`);
  }

  return type && TypedBuffer.of(type, isEnvelope(body) ? body.$buffer?.value : body, code);
}

/** Makes a buffer of what a service sent, which has checked it against its own subtype. */
export function unpackReply(body: unknown, expected: BufferType | undefined): TypedBuffer | null {
  if (expected) return unpack(body, [expected, null], "TPEOTYPE");
  if (isEnvelope(body)) return body.$buffer && new TypedBuffer(body.$buffer);

  return unpack(body, [X_OCTET, null], "TPEOTYPE");
}

function labelOfBody(body: unknown, accepted: Accepted): string {
  if (isEnvelope(body)) {
    const { type, subtype = "" } = Object(body.$buffer);
    const isNamed = typeof type === "string" && typeof subtype === "string";

    if (body.$buffer === null) return labelOf(null);
    return isNamed ? labelOf(body.$buffer).slice(0, 200) : "a $buffer without a type";
  }

  const [only, ...others] = accepted.filter((type) => type !== null);

  if (body === null || body === undefined) return labelOf(null);
  if (only && others.length === 0 && (only.record || typeof body !== "object"))
    return labelOf(only);

  return body instanceof Uint8Array ? labelOf(X_OCTET) : "a value of no stated type";
}
