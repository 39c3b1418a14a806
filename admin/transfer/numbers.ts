export type DecimalMark = "point" | "comma";

const SPELLINGS: Record<DecimalMark, RegExp> = {
  point: /^([+-]?)(\d+|[1-9]\d{0,2}(?:[, \u00a0\u202f']\d{3})+)(?:\.(\d+))?([eE][+-]?\d+)?$/,
  comma: /^([+-]?)(\d+|[1-9]\d{0,2}(?:[. \u00a0\u202f']\d{3})+)(?:,(\d+))?([eE][+-]?\d+)?$/,
};

/** Rewrites a number as people write it, such as `1.234,50`, as JavaScript does. */
export function plainNumber(text: string, mark: DecimalMark): string | undefined {
  const [, sign, whole, fraction, exponent = ""] =
    SPELLINGS[mark].exec(text.replace("\u2212", "-")) ?? [];
  if (whole === undefined) return undefined;

  return `${sign}${whole.replace(/\D/g, "")}${fraction ? `.${fraction}` : ""}${exponent}`;
}

/** Whether a double keeps every digit of the number. */
export function isExact(plain: string): boolean {
  return digitsOf(String(Number(plain))) === digitsOf(plain) && Number.isFinite(Number(plain));
}

function digitsOf(plain: string): string {
  return plain.replace(/[eE].*|\D/g, "").replace(/^0+|0+$/g, "");
}
