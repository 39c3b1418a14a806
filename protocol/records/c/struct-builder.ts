import { type Position, SourceError } from "../../text/source-error.ts";
import type { Token } from "../../text/tokenize.ts";
import {
  alignUp,
  extentOf,
  type Field,
  type Group,
  type Layout,
  type Literal,
  moved,
  walk,
} from "../layout.ts";
import { checkFieldCount, checkSize, MAX_DEPTH, nameFrom } from "../limits.ts";
import type { CType } from "./c-types.ts";

export type Struct = Group & { readonly length: number; readonly alignment: number };

/** Counts the fields of one file. Structures that nest each other twice over grow exponentially. */
export class FieldCount {
  #count = 0;

  add(field: Field, at: Position): void {
    for (const { path } of walk([field])) {
      checkFieldCount(++this.#count, at);
      if (path.length > MAX_DEPTH)
        throw new SourceError(at, `This is nested more than ${MAX_DEPTH} deep.`);
    }
  }
}

/** Lays members out as a C compiler for a 64-bit machine does. */
export class StructBuilder {
  readonly #fields: Field[] = [];
  readonly #names = new Set<string>();
  readonly #count: FieldCount;
  readonly #isUnion: boolean;
  readonly #packing: number;
  #endBit = 0;
  #alignment = 1;

  /** `packing` is the largest boundary, as `#pragma pack` sets it. */
  constructor(count: FieldCount, { isUnion = false, packing = Number.POSITIVE_INFINITY } = {}) {
    this.#count = count;
    this.#isUnion = isUnion;
    this.#packing = packing;
  }

  /** A member with a `count` is an array. */
  add(
    name: Token,
    member: CType | Struct,
    { count, initial }: { count?: number; initial?: Literal } = {},
  ): void {
    const isNumber = member.type === "binary" || member.type === "float";
    const { alignment: own, ...type } = { alignment: isNumber ? member.length : 1, ...member };
    const alignment = Math.min(own, this.#packing);
    const offset = this.#isUnion ? 0 : alignUp(Math.ceil(this.#endBit / 8), alignment);
    const unplaced: Field = {
      name: nameFrom(name),
      offset: 0,
      ...type,
      ...(count !== undefined && { occurs: { min: count, max: count } }),
      ...(initial && { initial }),
    };

    this.#push(name, moved(unplaced, offset), (offset + extentOf(unplaced)) * 8, alignment);
  }

  /** A bit field stays within one unit of its type. One without a name only takes up room. */
  addBits(name: Token | undefined, type: CType, width: number, at: Token): void {
    const unit = type.length * 8;

    if (type.type !== "binary" || width > unit || (name && width === 0)) {
      throw new SourceError(
        at,
        `A bit field needs an integer type, and a width from 1 to ${unit}.`,
      );
    }

    if (this.#packing < type.length)
      throw new SourceError(at, "A packed structure cannot have bit fields.");

    const next = this.#isUnion ? 0 : this.#endBit;
    const start = width === 0 || (next % unit) + width > unit ? alignUp(next, unit) : next;
    const offset = Math.floor(start / unit) * type.length;

    if (name) {
      const field = { name: nameFrom(name), offset, ...type, bits: { start: start % unit, width } };
      this.#push(name, field, start + width, type.length);
    } else {
      this.#endBit = Math.max(this.#endBit, start + width);
    }
  }

  finish(at: Position): Struct {
    if (this.#fields.length === 0)
      throw new SourceError(at, "A structure needs at least one member.");

    const length = alignUp(Math.ceil(this.#endBit / 8), this.#alignment);
    return { type: "group", length, fields: this.#fields, alignment: this.#alignment };
  }

  #push(at: Token, field: Field, endBit: number, alignment: number): void {
    const [first] = this.#fields;

    if (this.#names.has(field.name))
      throw new SourceError(at, `There is a member ${field.name} already.`);

    checkSize(endBit / 8, at);
    this.#count.add(field, at);
    this.#names.add(field.name);
    this.#fields.push(this.#isUnion && first ? { ...field, redefines: first.name } : field);
    this.#endBit = Math.max(this.#endBit, endBit);
    this.#alignment = Math.max(this.#alignment, alignment);
  }
}

export function layoutOf(name: string, { length, fields }: Struct): Layout {
  return { name, length, language: "c", fields };
}
