import { isPlainObject } from "../../protocol/plain-object.ts";
import type { Key } from "../../storage/keys/key.ts";
import { type CellType, commonType, typeOf } from "./cells.ts";

export interface Row {
  key: Key;
  value: unknown;
}

/** A table with more fields than this is exported with its records whole, in one column. */
const MAX_COLUMNS = 256;

/** The fields and types that a table's records have between them. */
export class TableShape {
  key: CellType | undefined;
  /** The type of the records themselves. */
  value: CellType | undefined;
  readonly fields = new Map<string, CellType>();
  #areAllObjects = true;

  constructor(rows: Iterable<Row> = []) {
    for (const row of rows) this.add(row);
  }

  /** Whether each field can have a column whose name tells it from the key and the others. */
  get hasColumns(): boolean {
    const names = [...this.fields.keys()];
    const isSafe = (name: string): boolean =>
      /^[^\s'](?:.*\S)?$/.test(name) && foldName(name) !== "key";
    const isLoneValue = names.length === 1 && foldName(names[0] ?? "") === "value";

    return this.#areAllObjects && names.length > 0 && !isLoneValue && names.every(isSafe);
  }

  add({ key, value }: Row): void {
    this.key = commonType(this.key, typeOf(key));
    this.value = commonType(this.value, typeOf(value));
    this.#areAllObjects &&= isPlainObject(value) && this.fields.size <= MAX_COLUMNS;
    if (!this.#areAllObjects) return;

    for (const [name, field] of Object.entries(value as object)) {
      this.fields.set(name, commonType(this.fields.get(name), typeOf(field)));
    }
  }

  /** The field that a heading means: `Unit Price` is `unitPrice`, if the table has one. */
  fieldOf(heading: string): string | undefined {
    if (this.fields.has(heading)) return heading;

    const matches = [...this.fields.keys()].filter((name) => foldName(name) === foldName(heading));
    return matches.length === 1 ? matches[0] : undefined;
  }
}

export function foldName(name: string): string {
  return name
    .normalize()
    .toLowerCase()
    .replace(/[\s_-]/g, "");
}
