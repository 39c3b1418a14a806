import { SourceError } from "../../text/source-error.ts";
import type { Token } from "../../text/tokenize.ts";
import { CURRENCY_SIGNS, digitPositionsOf, floatingSymbolOf } from "../fields/edited.ts";
import type { Decimal } from "../layout.ts";
import { checkSize, MAX_DIGITS } from "../limits.ts";

export type Picture =
  | { readonly category: "text" | "national"; readonly length: number }
  | (Decimal & {
      readonly category: "numeric" | "edited";
      readonly length: number;
      readonly mask: string;
    });

const MAX_EDITED_LENGTH = 255;
const SYMBOLS = `AXNG9SVPZ*+-,./B0E${CURRENCY_SIGNS}`;

/** Works out what a PICTURE holds and how many characters that takes. */
export function parsePicture(token: Token, decimalComma: boolean): Picture {
  const refuse = (reason: string) => new SourceError(token, `The picture ${token.text} ${reason}.`);
  const runs = [...token.text.toUpperCase().matchAll(/(CR$|DB$|.)(?:\((\d+)\))?/g)].map(
    ([, symbol = "", count = "1"]) => ({ symbol, count: Number(count) }),
  );
  const stray = runs.find(({ symbol }) => symbol.length === 1 && !SYMBOLS.includes(symbol));

  if (stray) throw refuse(`cannot have "${stray.symbol}" there`);
  if (runs.some(({ count }) => count === 0)) throw refuse("repeats a symbol zero times");

  const symbols = runs.map(({ symbol }) => symbol).join("");
  const size = runs.reduce((sum, { symbol, count }) => sum + symbol.length * count, 0);

  checkSize(size, token);

  if (/[AXNG]/.test(symbols)) {
    if (!/^([AX9B0/,.-]+|[NB0/]+|[GB]+)$/.test(symbols))
      throw refuse("mixes symbols of text and of numbers");
    return {
      category: symbols.includes("N") ? "national" : "text",
      length: /[NG]/.test(symbols) ? size * 2 : size,
    };
  }

  if (size > MAX_EDITED_LENGTH) throw refuse(`has more than ${MAX_DIGITS} digits`);

  const mask = runs.map(({ symbol, count }) => symbol.repeat(count)).join("");
  const length = mask.replace(/[SVP]/g, "").length;

  // A floating-point picture is kept as the text that it is.
  if (/^[+-][9.,V]+E[+-]9+$/.test(mask)) return { category: "text", length };

  const point = decimalComma ? "," : ".";
  const isDigit = digitPositionsOf(mask);
  const digits = isDigit.filter(Boolean).length;
  const shape = [...mask]
    .map((symbol, at) => (isDigit[at] ? "9" : symbol === point ? "V" : symbol))
    .join("")
    .replace(/[^9VP]/g, "");
  const [, leading = "", fraction = "", trailing = ""] =
    /^V?(P+)9+$|^9*(?:V(9*))?$|^9+(P+)V?$/.exec(shape) ?? [];
  const isNumeric = /^S?[9VP]+$/.test(mask);

  if (digits === 0) throw refuse("has no digit");
  if (!/^(V?P+9+|9*V?9*|9+P+V?)$/.test(shape)) throw refuse("has its point or P out of place");
  if (!isNumeric && !isWellEdited(mask, point)) throw refuse("has a sign or a fill out of place");
  if (digits + leading.length + trailing.length > MAX_DIGITS)
    throw refuse(`has more than ${MAX_DIGITS} digits`);

  const scale = leading ? leading.length + digits : fraction.length - trailing.length;
  const signed = /[S+-]|CR|DB/.test(mask);

  return { category: isNumeric ? "numeric" : "edited", length, mask, digits, scale, signed };
}

function isWellEdited(mask: string, point: string): boolean {
  const floating = floatingSymbolOf(mask);
  const signs = new Set(mask.match(/[+-]|CR|DB/g));
  const fills = new Set([...(mask.match(/[Z*]/g) ?? []), ...(floating ?? "")]);
  const [fill] = fills;
  const isFillFirst = !fill || !mask.includes("9") || mask.lastIndexOf(fill) < mask.indexOf("9");
  const floatsEarly = !floating || !mask.slice(0, mask.indexOf(floating)).includes(point);

  return !/[SE]/.test(mask) && signs.size <= 1 && fills.size <= 1 && isFillFirst && floatsEarly;
}
