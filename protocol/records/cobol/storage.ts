import { SourceError } from "../../text/source-error.ts";
import { integer } from "../c/c-types.ts";
import type { Literal, Scalar } from "../layout.ts";
import type { ParseOptions } from "../parse-options.ts";
import type { Entry, Inherited, Usage } from "./entry.ts";
import { type Picture, parsePicture } from "./picture.ts";

export type Storage = Scalar & { readonly length: number };

const MAX_BINARY_DIGITS = 18;
const MAX_BINARY_BYTES = 8;

const integerSizes: Partial<Record<Usage, number>> = {
  "BINARY-CHAR": 1,
  "BINARY-SHORT": 2,
  "BINARY-LONG": 4,
  "BINARY-DOUBLE": 8,
};

/** How an elementary item is stored, given its picture and usage. */
export function storageOf(
  entry: Entry,
  { usage = "DISPLAY", sign }: Inherited,
  options: ParseOptions,
): Storage {
  const refuse = (reason: string) =>
    new SourceError(entry.picture ?? entry.at, `${entry.name ?? "FILLER"} ${reason}.`);
  const fixed = withoutPicture(usage, entry, options);

  if (fixed && entry.picture) throw refuse(`is ${usage}, which takes no picture`);
  if (fixed) return fixed;
  if (!entry.picture) throw refuse("has neither a picture nor fields below it");

  const picture = parsePicture(entry.picture, options.decimalComma ?? false);
  const { category, length } = picture;

  if (usage === "COMP-X") {
    const storage = compX(picture);

    if (storage) return storage;
    throw refuse("is COMP-X, which takes up to 8 Xs, or up to 19 digits with no sign");
  }

  if (usage !== "DISPLAY" && category !== (usage === "NATIONAL" ? "national" : "numeric")) {
    throw refuse(`cannot be ${usage} with the picture ${entry.picture.text}`);
  }

  if (!("digits" in picture)) {
    return {
      type: "text",
      length,
      padding: "space",
      ...(entry.isJustified && { justified: true }),
      ...(category === "national" && { national: true }),
    };
  }

  const { digits, scale, signed, mask } = picture;
  const decimal = { digits, scale, signed };

  if (usage === "COMP-6" && !signed) {
    return { type: "packed", length: Math.ceil(digits / 2), ...decimal, signless: true };
  }

  // Compilers store a signed COMP-6 as COMP-3.
  if (usage === "COMP-3" || usage === "COMP-6") {
    return { type: "packed", length: Math.floor(digits / 2) + 1, ...decimal };
  }

  if (usage === "COMP" || usage === "COMP-5") {
    if (digits > MAX_BINARY_DIGITS)
      throw refuse(`has more than ${MAX_BINARY_DIGITS} digits, too many for ${usage}`);
    return {
      type: "binary",
      length: binarySize(digits, options),
      native: usage === "COMP-5",
      ...decimal,
    };
  }

  if (category === "edited" || (entry.isBlankWhenZero && !signed)) {
    return {
      type: "edited",
      length,
      mask,
      ...decimal,
      ...(entry.isBlankWhenZero && { blankWhenZero: true }),
      ...(options.decimalComma && { decimalComma: true }),
    };
  }

  const { isLeading = false, isSeparate = false } = (signed && sign) || {};

  return {
    type: "zoned",
    length: isSeparate ? length + 1 : length,
    ...decimal,
    ...(isLeading && { signLeading: true }),
    ...(isSeparate && { signSeparate: true }),
  };
}

/** The boundary on which SYNC puts an item. IBM's compiler gives a long COMP only a word's. */
export function boundaryOf({ type, length }: Storage, { dialect }: ParseOptions): number {
  if (![2, 4, 8].includes(length)) return 1;
  if (type === "binary") return dialect === "gnucobol" ? length : Math.min(length, 4);
  return type === "float" || type === "bytes" ? length : 1;
}

/** ZERO is a number or a row of characters, and so is a numeric literal, by what holds it. */
export function initialOf(value: Literal | "zero", { type }: Storage): Literal {
  if (type !== "text") return value === "zero" ? { number: "0" } : value;
  if (value === "zero") return { text: "0", repeat: true };

  return "number" in value ? { text: value.number } : value;
}

function withoutPicture(
  usage: Usage,
  entry: Entry,
  { dialect }: ParseOptions,
): Storage | undefined {
  const size = integerSizes[usage];

  if (size) return integer(size, !entry.isUnsigned);
  if (usage === "POINTER") return { type: "bytes", length: dialect === "gnucobol" ? 8 : 4 };
  if (usage === "COMP-1" || usage === "COMP-2")
    return { type: "float", length: usage === "COMP-1" ? 4 : 8 };

  return undefined;
}

/** As many bytes as it has Xs, or the fewest that hold its nines. */
function compX(picture: Picture): Storage | undefined {
  const isNumber = picture.category === "numeric" && !picture.signed;
  if (!isNumber && picture.category !== "text") return undefined;

  const length = isNumber ? Math.ceil(picture.digits / Math.log10(256)) : picture.length;
  if (length > MAX_BINARY_BYTES) return undefined;

  const scale = isNumber ? picture.scale : 0;
  return { ...integer(length, false), scale, native: false, fullBinary: true };
}

function binarySize(digits: number, { dialect }: ParseOptions): number {
  if (digits <= 2 && dialect === "gnucobol") return 1;
  return digits <= 4 ? 2 : digits <= 9 ? 4 : 8;
}
