/**
 * A number of zero or more, as text in the same order: first its size (the number of digits
 * before the point), then its digits. 123 is "C123", and 12.5 is "B125".
 */

const ZERO = "0";

/** Sizes from 1 to 26 take one letter. The others take one of these marks and five digits. */
const SMALL = "1";
const LARGE = "a";
const SIZE_BIAS = 10_000;

export function encodeMagnitude(value: number | bigint): string {
  if (value === 0 || value === 0n) return ZERO;

  if (typeof value === "bigint" || Number.isSafeInteger(value)) {
    const digits = String(value);
    return encodeSize(digits.length) + digits;
  }

  const [mantissa = "", power] = value.toExponential().split("e");
  const size = Number(power) + 1;

  // Padded as a safe integer is written, so that both forms compare alike.
  return encodeSize(size) + mantissa.replace(".", "").padEnd(Math.min(size, 16), "0");
}

/** Gives the number as 0.`digits` times ten to the power of `exponent`. */
export function decodeMagnitude(text: string): { digits: string; exponent: number } {
  if (text === ZERO) return { digits: "0", exponent: 0 };

  if (text[0] === SMALL || text[0] === LARGE) {
    return { digits: text.slice(6), exponent: Number(text.slice(1, 6)) - SIZE_BIAS };
  }

  return { digits: text.slice(1), exponent: text.charCodeAt(0) - 0x40 };
}

/** Reverses the order of encoded magnitudes. It is its own inverse. */
export function mirror(text: string): string {
  let mirrored = "";
  for (let index = 0; index < text.length; index++) {
    mirrored += String.fromCharCode(0x30 + 0x61 - text.charCodeAt(index));
  }

  return mirrored;
}

function encodeSize(size: number): string {
  if (size >= 1 && size <= 26) return String.fromCharCode(0x40 + size);
  return (size < 1 ? SMALL : LARGE) + String(size + SIZE_BIAS).padStart(5, "0");
}
