import { type Format, isLittleEndian } from "../format.ts";
import type { FieldOf } from "../layout.ts";
import { load, store } from "./binary.ts";
import { expected, type FieldCodec, Misfit, notA, show } from "./field-codec.ts";

/** Turns the bits of a float of `size` bytes into a number, and back. */
interface FloatForm {
  toNumber(bits: bigint, size: number): number;
  /** `undefined` if the number is too large or too small. */
  toBits(value: number, size: number): bigint | undefined;
}

const scratch = new DataView(new ArrayBuffer(8));

const ieee: FloatForm = {
  toNumber(bits, size) {
    scratch.setBigUint64(0, bits);
    return size === 4 ? scratch.getFloat32(4) : scratch.getFloat64(0);
  },
  toBits(value, size) {
    if (size === 8) {
      scratch.setFloat64(0, value);
      return scratch.getBigUint64(0);
    }

    const single = Math.fround(value);
    if (!Number.isFinite(single) || (single === 0 && value !== 0)) return undefined;

    scratch.setFloat32(0, single);
    return BigInt(scratch.getUint32(0));
  },
};

/** A sign bit, a power of 16 in excess 64, and a fraction. */
const ibm: FloatForm = {
  toNumber(bits, size) {
    const width = size * 8 - 8;
    const head = Number(bits >> BigInt(width));
    const magnitude = Number(BigInt.asUintN(width, bits)) * 2 ** (4 * ((head & 0x7f) - 64) - width);

    return head & 0x80 ? -magnitude : magnitude;
  },
  toBits(value, size) {
    if (value === 0) return 0n;

    const width = size * 8 - 8;
    const fractionAt = (power: number) => Math.round(Math.abs(value) * 2 ** (width - 4 * power));
    let power = Math.max(-65, Math.floor(Math.log2(Math.abs(value)) / 4));

    while (power <= 64 && fractionAt(power) >= 2 ** width) power++;
    if (power < -64 || power > 63) return undefined;

    return (
      (BigInt((value < 0 ? 0x80 : 0) | (power + 64)) << BigInt(width)) | BigInt(fractionAt(power))
    );
  },
};

const formOf = ({ floats }: Format) => (floats === "ibm" ? ibm : ieee);

/** COMP-1, COMP-2, `float` and `double`. */
export const float: FieldCodec<FieldOf<"float">> = {
  read(bytes, _field, format) {
    const form = formOf(format);
    const bits = load(bytes, isLittleEndian(format, true));
    const value = form.toNumber(bits, bytes.length);

    if (!Number.isFinite(value)) return notA("a finite number", bytes);

    // The shortest decimal with the same bits, so that 0.1 does not become 0.10000000149011612.
    for (let precision = 1; bytes.length === 4 && precision <= 9; precision++) {
      const short = Number(value.toPrecision(precision));
      if (form.toBits(short, 4) === bits) return short;
    }

    // No message may carry a negative zero.
    return value + 0;
  },

  write(bytes, _field, format, value) {
    const number = typeof value === "string" && /^[+-]?\.?\d/.test(value) ? Number(value) : value;
    if (typeof number !== "number" || !Number.isFinite(number)) return expected("a number", value);

    const bits = formOf(format).toBits(number, bytes.length);
    if (bits === undefined) return new Misfit(`${show(value)} is out of the field's range`);

    store(bytes, isLittleEndian(format, true), bits);
  },
};
