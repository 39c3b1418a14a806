import type { FieldOf } from "../layout.ts";
import { toUnscaled, toValue, type Unscaled } from "./decimal.ts";
import { type FieldCodec, Misfit, notA, show } from "./field-codec.ts";

type Edited = FieldOf<"edited">;

export const CURRENCY_SIGNS = "$£¥€\\";

/** The symbol that floats in a mask: a sign or a currency sign that stands more than once. */
export function floatingSymbolOf(mask: string): string | undefined {
  return [..."+-", ...CURRENCY_SIGNS].find((sign) => mask.indexOf(sign) < mask.lastIndexOf(sign));
}

/** Whether each position of a mask stands for a digit. The first floating symbol does not. */
export function digitPositionsOf(mask: string): boolean[] {
  const floating = floatingSymbolOf(mask);

  return [...mask].map(
    (symbol, at) => "9Z*".includes(symbol) || (symbol === floating && at > mask.indexOf(symbol)),
  );
}

/** A number laid out for print, such as `$$,$$9.99CR`. */
export const edited: FieldCodec<Edited> = {
  read(bytes, field, { charset }) {
    const text = charset.decode(bytes) ?? "?";
    const number = readInPlace(text, field) ?? readLoosely(text, field);

    return number ? toValue(number, field.scale) : notA(`a number like ${field.picture}`, bytes);
  },

  write(bytes, field, { charset }, value) {
    const number = toUnscaled(value, field);
    if (number instanceof Misfit) return number;

    const text = edit(number, field);
    const encoded = charset.encode(text);

    if (encoded?.length !== bytes.length)
      return new Misfit(`${charset.name} cannot hold ${show(text)}`);
    bytes.set(encoded);
  },
};

function edit({ isNegative, digits }: Unscaled, field: Edited): string {
  const { mask } = field;
  const point = field.decimalComma ? "," : ".";
  const fill = mask.includes("*") ? "*" : " ";

  if (Number(digits) === 0 && (field.blankWhenZero || !mask.includes("9"))) {
    const shown = [...mask.replace(/[VP]/g, "")];
    return shown.map((symbol) => (fill === "*" && symbol === point ? point : fill)).join("");
  }

  const floating = floatingSymbolOf(mask);
  const isDigit = digitPositionsOf(mask);
  const suffix = /CR$|DB$/.exec(mask)?.[0] ?? "";
  let text = "";
  let next = 0;
  let state: "before" | "suppressing" | "printing" = "before";

  const signFor = (symbol: string) => {
    if (symbol !== "+" && symbol !== "-") return symbol;
    return isNegative ? "-" : symbol === "+" ? "+" : " ";
  };

  for (const [at, symbol] of [...mask.slice(0, mask.length - suffix.length)].entries()) {
    const digit = isDigit[at] ? digits[next++] : undefined;
    const mustPrint = symbol === "9" || symbol === point || symbol === "V" || Number(digit) > 0;

    if (state === "suppressing" && mustPrint && floating)
      text = text.slice(0, -1) + signFor(floating);
    if (mustPrint) state = "printing";
    else if (state === "before" && (digit || symbol === floating)) state = "suppressing";

    if (symbol === "V" || symbol === "P") continue;

    const isFixedSign = symbol !== floating && "+-".includes(symbol);

    if (state === "suppressing" && !isFixedSign) text += fill;
    else text += digit ?? (symbol === "B" ? " " : signFor(symbol));
  }

  return text + (isNegative ? suffix : " ".repeat(suffix.length));
}

/** Reads what `edit` would have written. */
function readInPlace(text: string, field: Edited): Unscaled | undefined {
  const isDigit = digitPositionsOf(field.mask.replace(/[VP]/g, ""));
  const digits = [...text]
    .filter((_, at) => isDigit[at])
    .join("")
    .replace(/\D/g, "0");
  const number = { isNegative: field.signed && /-|CR|DB/.test(text), digits };

  return edit(number, field) === text ? number : undefined;
}

/** Reads a number that another program wrote with other padding, if there is no doubt about it. */
function readLoosely(text: string, field: Edited): Unscaled | undefined {
  const plain = field.decimalComma
    ? text.replace(/[.,]/g, (mark) => (mark === "." ? "," : "."))
    : text;
  const [, before, number = "", after] =
    /^ *([+-]?)[ *$£¥€]*((?:\d{1,3}(?:,\d{3})+|\d*)(?:\.\d+)?) *([+-]|CR|DB)? *$/.exec(plain) ?? [];

  // Without its point, "123" in ZZ9.99 could be either 123 or 1.23.
  const isDoubtful = /[0VP]/.test(field.mask) || (field.scale > 0 && !number.includes("."));
  if (isDoubtful || (before && after)) return undefined;

  const sign = before === "-" || (after && after !== "+") ? "-" : "";
  const unscaled = toUnscaled(sign + number.replaceAll(",", ""), field);

  return unscaled instanceof Misfit ? undefined : unscaled;
}
