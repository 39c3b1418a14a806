/** The shape of a record in bytes. It is plain data, whichever kind of file it was read from. */
export interface Layout {
  readonly name: string;
  /** In bytes, with every table at its largest. */
  readonly length: number;
  readonly fields: readonly Field[];
  /** COBOL pads with spaces and C with zeros. */
  readonly language: "cobol" | "c";
  /** The type of XATMI buffer, where the file names one. */
  readonly bufferType?: "X_COMMON" | "X_C_TYPE";
  /** Level 66 items: other names for a range of bytes. They are not decoded. */
  readonly renames?: readonly { name: string; offset: number; length: number }[];
}

export type Field = Placement & (Group | Scalar);
export type FieldOf<Type extends Field["type"]> = Extract<Field, { type: Type }>;
export type ScalarField = Exclude<Field, { type: "group" }>;

export interface Placement {
  /** As declared. A name that repeats in one group gets a number: `FILLER#2`. */
  readonly name: string;
  /** From the start of the record, in the first occurrence of any table. */
  readonly offset: number;
  /** Of one occurrence. */
  readonly length: number;
  readonly occurs?: Occurs;
  /** The earlier field of the group whose bytes this one shares. */
  readonly redefines?: string;
  /** Set if neither the field nor any part of it has a name. */
  readonly filler?: boolean;
  /** What the field holds if a value leaves it out. */
  readonly initial?: Literal;
  /** Level 88 items, with their values as written. */
  readonly conditions?: readonly { name: string; values: readonly string[] }[];
  readonly picture?: string;
}

export interface Occurs {
  readonly min: number;
  readonly max: number;
  /** The dotted path of the field that holds the count. */
  readonly dependingOn?: string;
}

export type Literal =
  | { readonly number: string }
  | { readonly text: string; readonly repeat?: boolean }
  | { readonly hex: string; readonly repeat?: boolean };

export interface Group {
  readonly type: "group";
  readonly fields: readonly Field[];
}

export interface Decimal {
  readonly digits: number;
  /** The value is the stored digits times ten to the minus `scale`. */
  readonly scale: number;
  readonly signed: boolean;
}

export type Scalar =
  | {
      readonly type: "text";
      /** Filled with spaces, filled with zeros, or a C string that ends at its first zero. */
      readonly padding: "space" | "zero" | "terminated";
      readonly justified?: boolean;
      /** Two bytes to a character. */
      readonly national?: boolean;
    }
  | { readonly type: "bytes" }
  | { readonly type: "float" }
  | (Decimal & {
      readonly type: "packed";
      /** The last half-byte is a digit too, as in COMP-6. */
      readonly signless?: boolean;
    })
  | (Decimal & {
      readonly type: "zoned";
      readonly signLeading?: boolean;
      readonly signSeparate?: boolean;
    })
  | (Decimal & {
      readonly type: "binary";
      /** In the machine's byte order and limited by its size alone, as in C and COMP-5. */
      readonly native: boolean;
      /** In COMP's byte order and limited by its size alone, as in COMP-X. */
      readonly fullBinary?: boolean;
      /** A bit field, counted from where the compiler starts to fill its unit. */
      readonly bits?: { readonly start: number; readonly width: number };
    })
  | (Decimal & {
      readonly type: "edited";
      /** The picture without its repeat counts. */
      readonly mask: string;
      readonly blankWhenZero?: boolean;
      readonly decimalComma?: boolean;
    });

/** The bytes that all occurrences of a field take. */
export function extentOf({ length, occurs }: Pick<Placement, "length" | "occurs">): number {
  return length * (occurs?.max ?? 1);
}

/** Every field under `fields`, in order, with the names that lead to it. */
export function* walk(
  fields: readonly Field[],
  above: readonly string[] = [],
): Generator<{ field: Field; path: string[] }> {
  for (const field of fields) {
    const path = [...above, field.name];

    yield { field, path };
    if (field.type === "group") yield* walk(field.fields, path);
  }
}

/** Whether `names`, outermost first and in any case, qualify the last name of `path`. */
export function qualifies(names: readonly string[], path: readonly string[]): boolean {
  const same = (a = "", b = "") => a.toUpperCase() === b.toUpperCase();
  let matched = 0;

  if (!same(names.at(-1), path.at(-1))) return false;

  for (const step of path.slice(0, -1)) {
    if (matched < names.length - 1 && same(step, names[matched])) matched++;
  }

  return matched === names.length - 1;
}

/** Moves a field and all its parts. */
export function moved(field: Field, by: number): Field {
  const offset = field.offset + by;

  return field.type === "group"
    ? { ...field, offset, fields: field.fields.map((part) => moved(part, by)) }
    : { ...field, offset };
}

export function alignUp(offset: number, boundary: number): number {
  return Math.ceil(offset / boundary) * boundary;
}
