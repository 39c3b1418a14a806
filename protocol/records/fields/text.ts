import { utf16be } from "../charsets/charset.ts";
import type { Format } from "../format.ts";
import type { FieldOf } from "../layout.ts";
import { expected, type FieldCodec, Misfit, notA, show } from "./field-codec.ts";

type Text = FieldOf<"text">;

/** Characters. The padding is taken off on reading and put back on writing. */
export const text: FieldCodec<Text> = {
  read(bytes, field, format) {
    const { charset, pad } = alphabetOf(field, format);
    const end = field.padding === "terminated" ? bytes.indexOf(0) : -1;
    const value = charset.decode(end < 0 ? bytes : bytes.subarray(0, end));

    if (value === undefined) return notA(`${charset.name} text; is the encoding another?`, bytes);

    let [from, to] = [0, value.length];

    if (field.justified) while (value[from] === pad) from++;
    else while (value[to - 1] === pad) to--;

    return value.slice(from, to);
  },

  write(bytes, field, format, value) {
    if (typeof value !== "string") return expected("a string", value);

    const { charset, pad } = alphabetOf(field, format);
    const encoded = charset.encode(value);
    const room = roomOf(field);

    if (!encoded) {
      const missing = [...value].find((character) => !charset.encode(character));
      return new Misfit(`${charset.name} has no character ${show(missing)}`);
    }

    if (encoded.length > room) {
      return new Misfit(
        `${show(value)} takes ${encoded.length} bytes, and the field holds ${room}`,
      );
    }

    if (field.padding === "terminated" && value.includes("\0")) {
      return new Misfit("a C string cannot hold a zero byte");
    }

    const start = field.justified ? bytes.length - encoded.length : 0;

    if (field.national && encoded.length % 2 !== 0) {
      return new Misfit(`${show(value)} has a single-byte character, and the field is double-byte`);
    }

    fillWith(bytes, charset.encode(pad) as Uint8Array);
    bytes.set(encoded, start);
  },
};

/** Raw bytes, which JSON carries in base64. */
export const raw: FieldCodec<FieldOf<"bytes">> = {
  read: (bytes) => Uint8Array.from(bytes),

  write(bytes, _field, _format, value) {
    const given = typeof value === "string" ? fromBase64(value) : value;

    if (!(given instanceof Uint8Array)) return expected("bytes or base64", value);
    if (given.length > bytes.length) {
      return new Misfit(`there are ${given.length} bytes, and the field holds ${bytes.length}`);
    }

    bytes.fill(0).set(given);
  },
};

/** How many bytes of text the field holds. */
export function roomOf({ length, padding }: Text): number {
  return padding === "terminated" ? length - 1 : length;
}

export function fillWith(bytes: Uint8Array, pattern: Uint8Array): void {
  if (pattern.length === 1) bytes.fill(pattern[0] as number);
  else for (let at = 0; at < bytes.length; at++) bytes[at] = pattern[at % pattern.length] as number;
}

export function alphabetOf({ national, padding }: Text, { charset }: Format) {
  if (!national) return { charset, pad: padding === "space" ? " " : "\0" };
  return charset.name === "shift_jis" ? { charset, pad: "\u3000" } : { charset: utf16be, pad: " " };
}

function fromBase64(encoded: string): Uint8Array | undefined {
  try {
    return Uint8Array.from(atob(encoded), (character) => character.charCodeAt(0));
  } catch {
    return undefined;
  }
}
