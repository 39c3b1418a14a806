import type { Caller } from "../../protocol/access/caller.ts";
import { type TableAccess, type TableContext, tableAccess } from "../../storage/tables/table.ts";
import type { Scope } from "./scope.ts";

/** The first layer of `ctx`: the branch itself, and the way to its tables. */
export class BranchContext implements TableContext {
  protected readonly scope: Scope;

  constructor(scope: Scope) {
    this.scope = scope;
  }

  /** Aborts when the branch is rolled back from outside, as by its time limit. */
  get signal(): AbortSignal {
    return this.scope.port.signal;
  }

  /** The same in every branch of a transaction, and in the log. A rerun has a new one. */
  get transactionId(): string {
    return this.scope.port.transactionId;
  }

  /** Who started the transaction, or the one that queued its message. Anonymous work has none. */
  get caller(): Caller | undefined {
    return this.scope.port.caller;
  }

  get [tableAccess](): TableAccess {
    return this.scope;
  }
}

/** For a feature that is given a `ctx`, and is no layer of it. */
export function scopeOf(ctx: BranchContext): Scope {
  return ctx[tableAccess] as Scope;
}
