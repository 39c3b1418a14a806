import { type Area, areasOf, lengthOf } from "../areas.ts";
import { extentOf, type Field, type FieldOf } from "../layout.ts";

/** An area, or so many bytes that no field covers. */
export type Piece = Area | number;

/** Accounts for every byte of a group, so that no compiler has to add slack of its own. */
export function piecesOf(group: {
  offset?: number;
  length: number;
  fields: readonly Field[];
}): Piece[] {
  const start = group.offset ?? 0;
  const pieces: Piece[] = [];
  let end = start;

  for (const area of areasOf(mergeBits(group.fields))) {
    const [{ offset }] = area;

    if (offset > end) pieces.push(offset - end);

    pieces.push(area);
    end = offset + lengthOf(area);
  }

  return end < start + group.length ? [...pieces, start + group.length - end] : pieces;
}

/** The USAGE that goes with a field's picture. */
export function usageOf(field: FieldOf<"binary" | "packed">): string {
  if (field.type === "packed") return field.signless ? "COMP-6" : "COMP-3";
  if (field.fullBinary) return "COMP-X";

  return field.native ? "COMP-5" : "COMP";
}

export const indent = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

/** Bit fields have no portable spelling, so those that share bytes become one row of bytes. */
function mergeBits(fields: readonly Field[]): readonly Field[] {
  const merged: Field[] = [];

  for (const field of fields) {
    const last = merged.at(-1);

    if (field.type !== "binary" || !field.bits) {
      merged.push(field);
      continue;
    }

    const { name, redefines, bits } = field;
    const offset = field.offset + Math.floor(bits.start / 8);
    const end = field.offset + Math.ceil((bits.start + bits.width) / 8);

    if (last && !redefines && offset < last.offset + extentOf(last)) {
      merged[merged.length - 1] = {
        ...last,
        name: `${last.name}_${name}`,
        length: end - last.offset,
      };
    } else {
      merged.push({ name, type: "bytes", offset, length: end - offset, redefines });
    }
  }

  return merged;
}
