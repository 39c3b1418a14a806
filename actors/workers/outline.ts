/**
 * A `ctx` checks names and limits against its system. A worker has loaded only its own group, so
 * it is sent an outline of the system: the definitions without their code.
 */
import { Table } from "../../storage/tables/table.ts";
import { System, type SystemOptions } from "../system/system.ts";

export interface Outline extends Pick<SystemOptions, "groups" | "terminals" | "limits"> {
  tables: Pick<Table, "kind" | "name">[];
}

class ListedTable extends Table {}

export function outlineOf({ groups, tables, messaging, limits }: System): Outline {
  return dataOf({
    groups,
    tables: tables.map(({ kind, name }) => ({ kind, name })),
    terminals: [...messaging.terminals.values()],
    limits,
  }) as Outline;
}

export function systemOf(outline: Outline): System {
  const tables = outline.tables.map(({ kind, name }) => new ListedTable(kind, name));
  return new System({ ...outline, tables });
}

/** Copies what is plain data, and leaves out functions, schemas and instances of classes. */
function dataOf(value: unknown, ancestors: unknown[] = []): unknown {
  if (typeof value === "function" || typeof value === "symbol") return undefined;
  if (typeof value !== "object" || value === null) return value;
  if ("~standard" in value || ancestors.includes(value)) return undefined;

  const copy = (item: unknown): unknown => dataOf(item, [...ancestors, value]);

  if (Array.isArray(value)) return value.map(copy);
  if (value instanceof Map) return new Map([...value].map(([key, item]) => [key, copy(item)]));
  if (Object.getPrototypeOf(value) !== Object.prototype) return undefined;

  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copy(item)]));
}
