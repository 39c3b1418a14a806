import { tabulate } from "../../text/tabulate.ts";
import { areasOf } from "../areas.ts";
import type { Field, Layout, ScalarField } from "../layout.ts";
import { MAX_FIELDS } from "../limits.ts";
import { wrongOption } from "../record-error.ts";
import { cName, Names } from "./names.ts";

const HEADING = ["# type", "cname", "fbname", "count", "flag", "size", "null"];

const integers: Record<number, string> = { 1: "char", 2: "short", 4: "int", 8: "longlong" };

/**
 * A VIEW for each layout, as BUFMAKE makes them: the same data, but not at the same offsets.
 * Groups are flattened, and of a REDEFINES only the first view is kept.
 *
 * @example
 * writeFileSync("account.v", toViews(readLayouts("account.cpy")));
 */
export function toViews(layouts: readonly Layout[]): string {
  const viewNames = new Names(cName);

  return layouts
    .map(({ name, fields }) => {
      const names = new Names(cName);
      const rows = [HEADING];

      for (const [field, suffix] of flatten(fields, "")) {
        if (rows.length > MAX_FIELDS)
          throw wrongOption(`A VIEW of ${name} would have over ${MAX_FIELDS} members.`);
        rows.push(rowOf(field, names.for(field.name + suffix)));
      }

      return `VIEW ${viewNames.for(name)}\n${tabulate(rows)}\nEND\n`;
    })
    .join("\n");
}

function* flatten(fields: readonly Field[], suffix: string): Generator<[ScalarField, string]> {
  for (const [field] of areasOf(fields)) {
    if (field.type !== "group") {
      yield [field, suffix];
      continue;
    }

    for (let index = 1; index <= (field.occurs?.max ?? 1); index++) {
      yield* flatten(field.fields, field.occurs ? `${suffix}_${index}` : suffix);
    }
  }
}

function rowOf(field: ScalarField, name: string): string[] {
  const { initial, occurs } = field;
  const [type, size = "-"] = typeOf(field);
  const isRow = type === "chartranslate" && !occurs;
  const nothing =
    !initial || "hex" in initial
      ? "-"
      : "number" in initial
        ? initial.number
        : quote(initial, field.length);

  return isRow
    ? ["char", name, "-", String(size), "-", "-", nothing]
    : [type, name, "-", String(occurs?.max ?? 1), "-", String(size), nothing];
}

function typeOf(field: ScalarField): [type: string, size?: string | number] {
  const { length } = field;

  if (field.type === "float") return [length === 4 ? "float" : "double"];
  if (field.type === "bytes") return ["carray", length];
  if (field.type === "text")
    return [field.padding === "terminated" ? "string" : "chartranslate", length];

  if (field.type === "binary" && field.native && field.scale === 0) {
    return [`${field.signed ? (length === 1 ? "signed" : "") : "unsigned"}${integers[length]}`];
  }

  const scale = Math.max(0, field.scale);
  const digits = Math.max(scale, field.digits - Math.min(0, field.scale));

  if (scale === 0 && digits <= 9) return [digits <= 4 ? "short" : "long"];
  return ["dec_t", `${Math.floor(digits / 2) + 1},${scale}`];
}

function quote({ text, repeat }: { text: string; repeat?: boolean }, length: number): string {
  const whole = repeat ? text.padEnd(length, text).trimEnd() : text;
  const octal = (character: string) => `\\${character.charCodeAt(0).toString(8).padStart(3, "0")}`;

  return `"${whole.replace(/["\\]/g, "\\$&").replace(/\p{Cc}/gu, octal)}"`;
}
