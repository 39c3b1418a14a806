import type { CellType } from "./cells.ts";
import type { DecimalMark } from "./numbers.ts";
import { foldName, type TableShape } from "./table-shape.ts";

export interface ImportOptions {
  /** The columns or fields that make the key. Several make a tuple. Without it, `key` does. */
  key?: readonly string[];
  types?: Readonly<Record<string, CellType>>;
  decimal?: DecimalMark;
  /** Of some records that the table has already. */
  shape: TableShape;
}

/** The item with that name, in whatever case. An exact match comes first. */
export function findByName<Item>(
  items: readonly Item[],
  name: string,
  nameOf: (item: Item) => string,
): Item | undefined {
  return (
    items.find((item) => nameOf(item) === name) ??
    items.find((item) => foldName(nameOf(item)) === foldName(name))
  );
}

/** A field that `--key` names stays in the record, unless the table's records do without it. */
export function keepsKeyField(name: string, { key, shape }: ImportOptions): boolean {
  return key !== undefined && (shape.key === undefined || shape.fieldOf(name) !== undefined);
}
