import type { FieldOf } from "../layout.ts";
import { toUnscaled, toValue } from "./decimal.ts";
import { type FieldCodec, Misfit, notA } from "./field-codec.ts";

/** The digits 0 to 9 with a sign, as they look in EBCDIC data that was converted as text. */
const OVERPUNCH = { positive: "{ABCDEFGHI", negative: "}JKLMNOPQR" };

const ebcdic = { zero: 0xf0, plus: 0x4e, minus: 0x60 };
const ascii = { zero: 0x30, plus: 0x2b, minus: 0x2d };

/** One digit to a byte. The sign is a byte of its own, or shares one with a digit. */
export const zoned: FieldCodec<FieldOf<"zoned">> = {
  read(bytes, field, { charset }) {
    const { zero, plus, minus } = charset.isEbcdic ? ebcdic : ascii;
    const signAt = field.signLeading ? 0 : bytes.length - 1;
    let digits = "";
    let isNegative = false;

    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at] as number;

      if (at === signAt && field.signSeparate) {
        if (byte !== plus && byte !== minus) return notA("a number with a separate sign", bytes);
        isNegative = byte === minus;
      } else if (byte >= zero && byte <= zero + 9) {
        digits += byte - zero;
      } else {
        const signed = at === signAt ? readSignedDigit(byte, charset.isEbcdic) : undefined;

        // In ASCII a letter in an unsigned field is far more often a typing error than a sign.
        const isAllowed = field.signed || (charset.isEbcdic && !signed?.isNegative);
        if (!signed || !isAllowed) return notA(`a zoned number in ${charset.name}`, bytes);

        digits += signed.digit;
        isNegative = signed.isNegative;
      }
    }

    return toValue({ isNegative, digits }, field.scale);
  },

  write(bytes, field, { charset, overpunch }, value) {
    const number = toUnscaled(value, field);
    if (number instanceof Misfit) return number;

    const { isNegative, digits } = number;
    const { zero, plus, minus } = charset.isEbcdic ? ebcdic : ascii;
    const start = field.signSeparate && field.signLeading ? 1 : 0;
    const signAt = field.signLeading ? 0 : bytes.length - 1;
    const digit = Number(digits[signAt]);

    for (let at = 0; at < digits.length; at++) bytes[start + at] = zero + Number(digits[at]);
    if (!field.signed) return;

    if (field.signSeparate) bytes[signAt] = isNegative ? minus : plus;
    else if (charset.isEbcdic) bytes[signAt] = (isNegative ? 0xd0 : 0xc0) + digit;
    else if (overpunch)
      bytes[signAt] = OVERPUNCH[isNegative ? "negative" : "positive"].charCodeAt(digit);
    else if (isNegative) bytes[signAt] = 0x70 + digit;
  },
};

function readSignedDigit(byte: number, isEbcdic: boolean) {
  const [zone, digit] = [byte >> 4, byte & 0x0f];

  if (isEbcdic) {
    return zone >= 0xa && digit <= 9
      ? { digit, isNegative: zone === 0xb || zone === 0xd }
      : undefined;
  }

  if (zone === 7 && digit <= 9) return { digit, isNegative: true };

  const index = (OVERPUNCH.positive + OVERPUNCH.negative).indexOf(String.fromCharCode(byte));
  return index < 0 ? undefined : { digit: index % 10, isNegative: index >= 10 };
}
