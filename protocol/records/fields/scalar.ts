import type { Format } from "../format.ts";
import type { Field, FieldOf, ScalarField } from "../layout.ts";
import { binary } from "./binary.ts";
import { edited } from "./edited.ts";
import { type FieldCodec, Misfit, type ScalarValue, show } from "./field-codec.ts";
import { float } from "./float.ts";
import { packed } from "./packed.ts";
import { alphabetOf, fillWith, raw, text } from "./text.ts";
import { zoned } from "./zoned.ts";

const codecs: { [Type in ScalarField["type"]]: FieldCodec<FieldOf<Type>> } = {
  binary,
  bytes: raw,
  edited,
  float,
  packed,
  text,
  zoned,
};

const codecOf = ({ type }: ScalarField) => codecs[type] as FieldCodec<ScalarField>;

/** Whether spaces in the field stand for `null`. */
export function mayBeBlank({ type }: Field, { blanks = false }: Format): boolean {
  return blanks && (type === "zoned" || type === "packed" || type === "edited");
}

export function readScalar(
  bytes: Uint8Array,
  field: ScalarField,
  format: Format,
): ScalarValue | Misfit {
  const value = codecOf(field).read(bytes, field, format);
  if (!(value instanceof Misfit) || !mayBeBlank(field, format)) return value;

  return bytes.every((byte) => byte === format.charset.space) ? null : value;
}

export function writeScalar(
  bytes: Uint8Array,
  field: ScalarField,
  format: Format,
  value: unknown,
): Misfit | undefined {
  if (value !== null || !mayBeBlank(field, format)) {
    return codecOf(field).write(bytes, field, format, value);
  }

  bytes.fill(format.charset.space);
}

/** Writes the field's VALUE, or else its kind of nothing. */
export function writeInitial(
  bytes: Uint8Array,
  field: ScalarField,
  format: Format,
): Misfit | undefined {
  const { initial } = field;
  const isTextual = field.type === "text" || field.type === "bytes";

  if (!initial) return writeScalar(bytes, field, format, isTextual ? "" : 0);

  if ("number" in initial) return writeScalar(bytes, field, format, initial.number);

  if ("text" in initial && !initial.repeat && field.type === "text") {
    return writeScalar(bytes, field, format, initial.text);
  }

  const { charset } = field.type === "text" ? alphabetOf(field, format) : format;
  const pattern =
    "hex" in initial
      ? Uint8Array.from(initial.hex.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16))
      : charset.encode(initial.text);

  if (!pattern || (pattern.length > bytes.length && !initial.repeat)) {
    return new Misfit(
      `its initial value ${show("hex" in initial ? initial.hex : initial.text)} does not fit`,
    );
  }

  if (initial.repeat) fillWith(bytes, pattern);
  else bytes.fill(field.type === "bytes" ? 0 : charset.space).set(pattern);
}
