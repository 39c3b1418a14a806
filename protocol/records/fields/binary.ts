import { type Format, isLittleEndian } from "../format.ts";
import type { FieldOf } from "../layout.ts";
import { MAX_DIGITS } from "../limits.ts";
import { toUnscaled, toValue } from "./decimal.ts";
import { type FieldCodec, Misfit, show } from "./field-codec.ts";

type Binary = FieldOf<"binary">;

/** Two's complement: COMP, COMP-5, COMP-X, and C's integers and bit fields. */
export const binary: FieldCodec<Binary> = {
  read(bytes, field, format) {
    const isLittle = isLittleEndian(format, field.native);
    const { width, shift } = bitsOf(field, isLittle);
    const stored = load(bytes, isLittle) >> shift;
    const whole = field.signed ? BigInt.asIntN(width, stored) : BigInt.asUintN(width, stored);

    return scaled(whole, field);
  },

  write(bytes, field, format, value) {
    const number = toUnscaled(value, { ...field, digits: MAX_DIGITS });
    if (number instanceof Misfit) return number;

    const whole = number.isNegative ? -BigInt(number.digits) : BigInt(number.digits);
    const [least, most] = rangeOf(field, format);

    if (whole < least || whole > most) {
      const range = `${scaled(least, field)} to ${scaled(most, field)}`;
      return new Misfit(`${show(value)} does not fit: the field holds ${range}`);
    }

    const isLittle = isLittleEndian(format, field.native);
    const { width, shift } = bitsOf(field, isLittle);
    const mask = ((1n << BigInt(width)) - 1n) << shift;
    const neighbours = field.bits ? load(bytes, isLittle) & ~mask : 0n;

    store(bytes, isLittle, neighbours | ((whole << shift) & mask));
  },
};

/** The least and the greatest that the field may store, before scaling. */
export function rangeOf(
  field: Binary,
  { fullBinary }: Pick<Format, "fullBinary">,
): [bigint, bigint] {
  if (!field.native && !field.fullBinary && !fullBinary) {
    const nines = 10n ** BigInt(field.digits) - 1n;
    return [field.signed ? -nines : 0n, nines];
  }

  const span = 1n << BigInt(field.bits?.width ?? field.length * 8);
  return field.signed ? [-span / 2n, span / 2n - 1n] : [0n, span - 1n];
}

function scaled(whole: bigint, { scale }: Binary): number | string {
  return toValue({ isNegative: whole < 0n, digits: String(whole < 0n ? -whole : whole) }, scale);
}

/** Compilers fill a unit from its low end on little-endian machines, and from its high end else. */
function bitsOf({ bits, length }: Binary, isLittle: boolean) {
  const { start, width } = bits ?? { start: 0, width: length * 8 };
  return { width, shift: BigInt(isLittle ? start : length * 8 - start - width) };
}

export function load(bytes: Uint8Array, isLittle: boolean): bigint {
  const append = (whole: bigint, byte: number) => (whole << 8n) | BigInt(byte);
  return isLittle ? bytes.reduceRight(append, 0n) : bytes.reduce(append, 0n);
}

export function store(bytes: Uint8Array, isLittle: boolean, whole: bigint): void {
  for (let at = 0; at < bytes.length; at++) {
    bytes[isLittle ? at : bytes.length - 1 - at] = Number((whole >> BigInt(at * 8)) & 0xffn);
  }
}
