import { type Rules, rules } from "../options.ts";
import { type Charset, charsetOf } from "./charsets/charset.ts";

/** How a machine stores the fields of a layout. */
export interface FormatOptions {
  /** `"ascii"` by default. Also `"utf-8"`, `"shift_jis"`, `"latin1"`, `"cp037"` and more. */
  encoding?: string;
  /** Of all binary fields. By default COMP is big-endian, and the rest is so only in EBCDIC. */
  byteOrder?: "big" | "little";
  /** By default IBM's hexadecimal form in EBCDIC, and IEEE 754 otherwise. */
  floats?: "ieee" | "ibm";
  /** Writes ASCII signs as `{`, `A` to `R` and `}`, and not as `p` to `y`. Both are read. */
  overpunch?: boolean;
  /** Lets COMP hold all that its bytes can, past its picture, as `TRUNC(BIN)` does. */
  fullBinary?: boolean;
  /** A table with DEPENDING ON takes only the bytes that it uses, and later fields move up. */
  variableLength?: boolean;
  /** A decimal field that holds only spaces is `null`, and not an error. */
  blanks?: boolean;
  /** FILLER is part of the value, so that whatever it holds is kept. */
  fillers?: boolean;
}

export const formatRules: Rules<FormatOptions> = {
  encoding: rules.string,
  byteOrder: rules.oneOf("big", "little"),
  floats: rules.oneOf("ieee", "ibm"),
  overpunch: rules.boolean,
  fullBinary: rules.boolean,
  variableLength: rules.boolean,
  blanks: rules.boolean,
  fillers: rules.boolean,
};

export interface Format extends FormatOptions {
  readonly charset: Charset;
}

export function formatOf(options: FormatOptions): Format {
  const charset = charsetOf(options.encoding ?? "ascii");
  return { ...options, charset, floats: options.floats ?? (charset.isEbcdic ? "ibm" : "ieee") };
}

export function isLittleEndian({ byteOrder, charset }: Format, isNative: boolean): boolean {
  return byteOrder ? byteOrder === "little" : isNative && !charset.isEbcdic;
}
