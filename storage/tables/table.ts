import type { Awaitable } from "../../protocol/awaitable.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { checkName, type Rules, rules } from "../../protocol/options.ts";
import type { ReadLock, Records } from "../records.ts";

/** The key under which a `ctx` keeps its `TableAccess`. */
export const tableAccess: unique symbol = Symbol.for("syncpoint.tableAccess");

/** How a table reaches the transaction of a `ctx`. */
export interface TableAccess {
  /** Counts the operations started, so that a scan can tell whether its rows may have changed. */
  readonly operations: number;
  lists(table: Table): boolean;
  /** Runs one operation of the handler. The branch cannot commit unless the handler awaits it. */
  operate<T>(work: (records: Records) => Awaitable<T>): Promise<T>;
}

/** What a table needs of a `ctx`. */
export interface TableContext {
  readonly [tableAccess]: TableAccess;
}

export interface ReadOptions {
  /** `"shared"` by default. `"none"` gives the last committed value without waiting. */
  lock?: ReadLock;
}

export const readRules: Rules<ReadOptions> = { lock: rules.oneOf("shared", "update", "none") };

/** Anything that is listed in a system's `tables`. It is a name and holds no data itself. */
export abstract class Table {
  readonly kind: "tam" | "dam";
  readonly name: string;
  /** Where its records lie in the store. */
  readonly space: string;

  constructor(kind: "tam" | "dam", name: string) {
    checkName("a table", name);
    this.kind = kind;
    this.name = name;
    this.space = `${kind}:${name}`;
  }

  protected operate<T>(ctx: TableContext, work: (records: Records) => Awaitable<T>): Promise<T> {
    return this.accessOf(ctx).operate(work);
  }

  protected accessOf(ctx: TableContext): TableAccess {
    const access = ctx?.[tableAccess];

    if (access === undefined) {
      const message = `The first argument of an operation on "${this.name}" must be the handler's ctx.`;
      throw new SyncpointError("DCTRNER_PROTO", message);
    }

    if (!access.lists(this)) {
      const message = `The table "${this.name}" is not listed. Add it to defineSystem({ tables }).`;
      throw new SyncpointError(this.kind === "tam" ? "DCTAMER_UNDEF" : "DCDAMER_UNDEF", message);
    }

    return access;
  }
}
