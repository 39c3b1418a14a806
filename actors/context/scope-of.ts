import { type TableContext, tableAccess } from "../../storage/tables/table.ts";
import type { Scope } from "./scope.ts";

/** The scope behind a `ctx`, for parts of the monitor that are written as handlers. */
export function scopeOf(ctx: TableContext): Scope {
  return ctx[tableAccess] as Scope;
}
