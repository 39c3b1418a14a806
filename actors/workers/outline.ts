/**
 * A `ctx` checks names and limits against its system. A worker has loaded only its own group, so
 * it is sent an outline of the system: the definitions without their code.
 */
import { Table } from "../../storage/tables/table.ts";
import { System, type SystemOptions } from "../system/system.ts";

export interface Outline extends Pick<SystemOptions, "groups" | "terminals" | "limits"> {
  tables: object[];
  /** The terminals that have an `editOutput` exit, which stays with the monitor. */
  edited: string[];
}

export function outlineOf(system: System): Outline {
  const { groups, tables, messaging, limits } = system;
  const terminals = [...messaging.terminals.values()];

  return dataOf({
    groups,
    tables: tables.map((table) => ({ ...table })),
    terminals,
    edited: terminals.filter(({ editOutput }) => editOutput).map(({ name }) => name),
    limits,
  }) as Outline;
}

export function systemOf(
  { groups, tables, terminals = [], edited, limits }: Outline,
  editOutput: (body: unknown, terminal: string) => unknown,
): System {
  return new System({
    groups,
    tables: tables.map((table) => Object.setPrototypeOf(table, Table.prototype)),
    terminals: terminals.map((it) => (edited.includes(it.name) ? { ...it, editOutput } : it)),
    limits,
  });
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
