import type { Group, Scalar } from "../layout.ts";

/** A type of C, before it has a name and a place. */
export type CType = (Scalar | Group) & { readonly length: number };

export function integer(length: number, signed: boolean): Extract<CType, { type: "binary" }> {
  const digits = String(2n ** BigInt(length * 8 - (signed ? 1 : 0))).length;
  return { type: "binary", length, native: true, signed, digits, scale: 0 };
}

export const float = (length: number): CType => ({ type: "float", length });
export const characters = (length: number): CType => ({ type: "text", length, padding: "zero" });
export const cString = (length: number): CType => ({ type: "text", length, padding: "terminated" });
export const octets = (length: number): CType => ({ type: "bytes", length });
