import type { Format } from "../format.ts";

export type ScalarValue = string | number | Uint8Array | null;

/** Why bytes or a value do not suit a field. It is returned: trying a REDEFINES makes many. */
export class Misfit {
  readonly reason: string;

  constructor(reason: string) {
    this.reason = reason;
  }
}

/** Reads and writes one type of field. `bytes` are those of the field alone. */
export interface FieldCodec<Field> {
  read(bytes: Uint8Array, field: Field, format: Format): ScalarValue | Misfit;
  write(bytes: Uint8Array, field: Field, format: Format, value: unknown): Misfit | undefined;
}

export function notA(kind: string, bytes: Uint8Array): Misfit {
  const shown = [...bytes.subarray(0, 20)].map((byte) => byte.toString(16).padStart(2, "0"));
  return new Misfit(
    `the bytes ${shown.join(" ")}${bytes.length > 20 ? " ..." : ""} are not ${kind}`,
  );
}

export function expected(kind: string, value: unknown): Misfit {
  return new Misfit(`expected ${kind}, not ${show(value)}`);
}

export function show(value: unknown): string {
  if (typeof value === "string") {
    return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}...` : value);
  }

  if (Array.isArray(value)) return "an array";
  return Object(value) === value ? "an object" : String(value);
}
