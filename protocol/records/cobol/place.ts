import { SourceError } from "../../text/source-error.ts";
import { alignUp, extentOf, type Field, type Placement } from "../layout.ts";
import { checkSize } from "../limits.ts";
import type { ParseOptions } from "../parse-options.ts";
import type { Entry, Inherited, Reference } from "./entry.ts";
import { boundaryOf, initialOf, storageOf } from "./storage.ts";

/** A table with DEPENDING ON, whose counter is looked up once the whole record is known. */
export interface OpenTable {
  readonly field: Field;
  readonly counter: Reference;
}

interface Placed {
  readonly fields: Field[];
  readonly end: number;
  /** The largest boundary that SYNC asks for. */
  readonly boundary: number;
}

/** Gives each entry of one record its offset and length. */
export class Placer {
  readonly openTables: OpenTable[] = [];
  readonly #options: ParseOptions;

  constructor(options: ParseOptions) {
    this.#options = options;
  }

  place(entries: readonly Entry[], start: number, inherited: Inherited): Placed {
    const fields: Field[] = [];
    const uses = new Map<string, number>();
    let area: Field[] = [];
    let end = start;
    let boundary = 1;

    for (const entry of entries) {
      const declared = entry.name ?? "FILLER";
      const use = (uses.get(declared) ?? 0) + 1;
      const name = use > 1 ? `${declared}#${use}` : declared;
      const base = redefinedBy(entry, area);
      const placed = this.#placeEntry(entry, inherited, {
        name,
        offset: base?.offset ?? end,
        redefines: base?.name,
      });
      const { field } = placed;

      if (entry.occurs?.dependingOn)
        this.openTables.push({ field, counter: entry.occurs.dependingOn });
      if (!base) area = [];

      uses.set(declared, use);
      area.push(field);
      fields.push(field);
      end = Math.max(end, field.offset + extentOf(field));
      boundary = Math.max(boundary, placed.boundary);
      checkSize(end, entry.at);
    }

    return { fields, end, boundary };
  }

  #placeEntry(
    entry: Entry,
    above: Inherited,
    { name, offset, redefines }: Pick<Placement, "name" | "offset" | "redefines">,
  ) {
    const { occurs, conditions, picture, value } = entry;
    const inherited = {
      usage: entry.usage ?? above.usage,
      sign: entry.sign ?? above.sign,
      isSynchronized: entry.isSynchronized ?? above.isSynchronized,
    };
    const clauses = {
      ...(picture && { picture: picture.text }),
      ...(occurs && { occurs: { min: occurs.min, max: occurs.max } }),
      ...(redefines && { redefines }),
      ...(conditions.length > 0 && { conditions }),
    };

    if (entry.children.length > 0) {
      if (picture)
        throw new SourceError(picture, `${name} has fields below it, so it cannot have a picture.`);

      const { fields, end, boundary } = this.place(entry.children, offset, inherited);
      const isFiller = !entry.name && fields.every(({ filler }) => filler);

      // Slack after each occurrence keeps the next one aligned.
      const length = alignUp(end - offset, occurs ? boundary : 1);
      const field: Field = {
        name,
        type: "group",
        offset,
        length,
        ...clauses,
        ...(isFiller && { filler: true }),
        fields,
      };

      return { field, boundary };
    }

    const storage = storageOf(entry, inherited, this.#options);
    const boundary =
      inherited.isSynchronized && !redefines ? boundaryOf(storage, this.#options) : 1;
    const field: Field = {
      name,
      offset: alignUp(offset, boundary),
      ...storage,
      ...clauses,
      ...(!entry.name && { filler: true }),
      ...(value && { initial: initialOf(value, storage) }),
    };

    return { field, boundary };
  }
}

/** An entry may name any view of the area before it; the field that it redefines is the first. */
function redefinedBy({ redefines, level }: Entry, area: readonly Field[]): Field | undefined {
  if (!redefines || level === 1 || level === 77) return undefined;

  const wanted = redefines.text.toUpperCase();
  if (area.some(({ name }) => name.replace(/#\d+$/, "").toUpperCase() === wanted)) return area[0];

  throw new SourceError(
    redefines,
    `REDEFINES must name the field just before it, at the same level, and ${redefines.text} is not that.`,
  );
}
