import type { Decimal } from "../layout.ts";
import { expected, Misfit, show } from "./field-codec.ts";

/** A number as a field stores it: its digits without the point. */
export interface Unscaled {
  readonly isNegative: boolean;
  readonly digits: string;
}

/** A double carries any decimal of this many digits unchanged. */
const EXACT_DIGITS = 15;

const DECIMAL = /^([+-]?)(\d{0,200})(?:\.(\d{0,200}))?(?:e([+-]?\d{1,3}))?$/i;

/** A whole number that a double can hold becomes a number, and any other a decimal string. */
export function toValue({ isNegative, digits }: Unscaled, scale: number): number | string {
  const significant = digits.replace(/^0+/, "");
  const sign = isNegative && significant !== "" ? "-" : "";

  if (scale > 0) {
    const padded = significant.padStart(scale + 1, "0");
    return `${sign}${padded.slice(0, -scale)}.${padded.slice(-scale)}`;
  }

  const whole = `${sign}${significant || "0"}${"0".repeat(-scale)}`;
  return Number.isSafeInteger(Number(whole)) ? Number(whole) : whole;
}

/** Gives exactly `field.digits` digits, or the reason why that would change the value. */
export function toUnscaled(value: unknown, field: Decimal): Unscaled | Misfit {
  const isNumeric = ["string", "number", "bigint"].includes(typeof value);
  const match = isNumeric ? DECIMAL.exec(String(value)) : null;
  const [, sign, whole = "", fraction = "", exponent = "0"] = match ?? [];

  if (whole + fraction === "") return expected("a number or a decimal string", value);

  const written = (whole + fraction).replace(/^0+/, "");
  const significant = written.replace(/0+$/, "");
  if (significant === "") return { isNegative: false, digits: "0".repeat(field.digits) };

  const trailingZeros = written.length - significant.length;
  const zeros = trailingZeros + field.scale + Number(exponent) - fraction.length;
  const refuse = (reason: string) => new Misfit(`${show(value)} ${reason}`);

  if (zeros < 0) return refuse(tooFine(field.scale));
  if (sign === "-" && !field.signed) return refuse("is negative, and the field has no sign");

  if (significant.length + zeros > field.digits) {
    const largest = toValue({ isNegative: false, digits: "9".repeat(field.digits) }, field.scale);
    return refuse(`does not fit: the field holds up to ${largest}`);
  }

  if (typeof value === "number" && !isExact(value, significant)) {
    return refuse("may have been rounded already: give it as a string");
  }

  const digits = (significant + "0".repeat(zeros)).padStart(field.digits, "0");
  return { isNegative: sign === "-", digits };
}

function isExact(value: number, significant: string): boolean {
  if (Number.isInteger(value)) return Number.isSafeInteger(value);
  return significant.length <= EXACT_DIGITS;
}

function tooFine(scale: number): string {
  if (scale > 0) return `has more than ${scale} decimal ${scale === 1 ? "place" : "places"}`;
  return scale === 0 ? "is not a whole number" : `is not a multiple of 1${"0".repeat(-scale)}`;
}
