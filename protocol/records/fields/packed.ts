import type { FieldOf } from "../layout.ts";
import { toUnscaled, toValue } from "./decimal.ts";
import { type FieldCodec, Misfit, notA } from "./field-codec.ts";

const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));

/** COMP-3: two digits to a byte, and the sign in the last half. COMP-6 has no such half. */
export const packed: FieldCodec<FieldOf<"packed">> = {
  read(bytes, field) {
    let halves = "";
    for (const byte of bytes) halves += HEX[byte];

    if (field.signless) halves += "f";

    const isNegative = /[bd]$/.test(halves);
    const hasSpareDigit = halves.length > field.digits + 1 && halves[0] !== "0";

    if (!/^\d+[a-f]$/.test(halves) || hasSpareDigit || (isNegative && !field.signed)) {
      return notA(
        `${field.signed ? "a" : "an unsigned"} packed number of ${field.digits} digits`,
        bytes,
      );
    }

    return toValue({ isNegative, digits: halves.slice(0, -1) }, field.scale);
  },

  write(bytes, field, _format, value) {
    const number = toUnscaled(value, field);
    if (number instanceof Misfit) return number;

    const sign = number.isNegative ? "d" : field.signed ? "c" : "f";
    const halves = (number.digits + (field.signless ? "" : sign)).padStart(bytes.length * 2, "0");

    for (let at = 0; at < bytes.length; at++) {
      bytes[at] = Number.parseInt(halves.slice(at * 2, at * 2 + 2), 16);
    }
  },
};
