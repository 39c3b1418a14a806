import type { Awaitable } from "../../protocol/awaitable.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { checkName, checkOptions, type Rules, rules } from "../../protocol/options.ts";
import type { LockMode } from "../locks/lock.ts";
import type { ReadLock, Records } from "../records.ts";
import { type TableCodes, type TableKind, tableCodes } from "./codes.ts";
import type { Answer, RequestArguments, RequestName, TableRequest } from "./requests.ts";
import type { TableSettings, TableStatus } from "./status.ts";

/** The key under which a `ctx` keeps its `TableAccess`. */
export const tableAccess: unique symbol = Symbol.for("syncpoint.tableAccess");

/** How a table reaches the transaction of a `ctx`. */
export interface TableAccess {
  /** Counts the operations started, so that a scan can tell whether its rows may have changed. */
  readonly operations: number;
  readonly port: { perform(name: "table", request: TableRequest): Promise<unknown> };
  lists(table: Table): boolean;
  /** Runs one operation of the handler. The branch cannot commit unless the handler awaits it. */
  operate<T>(work: (records: Records) => Awaitable<T>): Promise<T>;
}

/** What a table needs of a `ctx`. */
export interface TableContext {
  readonly [tableAccess]: TableAccess;
}

export interface WaitOptions {
  /** With `false`, a lock that is not free is an error at once. The transaction can go on. */
  wait?: boolean;
}

export interface ReadOptions extends WaitOptions {
  /** `"shared"` by default. `"none"` gives the last committed value without waiting. */
  lock?: ReadLock;
}

export interface LockOptions extends WaitOptions {
  /** `"update"`, the default, keeps all others out. `"shared"` lets other sharers in. */
  mode?: LockMode;
}

const waitRules: Rules<WaitOptions> = { wait: rules.boolean };
export const lockRules: Rules<LockOptions> = {
  ...waitRules,
  mode: rules.oneOf("shared", "update"),
};
export const readRules: Rules<ReadOptions> = {
  ...waitRules,
  lock: rules.oneOf("shared", "update", "none"),
};

export type Reader = Pick<Records, "get" | "slice">;

/** Anything that is listed in a system's `tables`. It is a name and holds no data itself. */
export abstract class Table {
  readonly kind: TableKind;
  readonly name: string;
  /** @internal Where its records lie in the store. */
  readonly space: string;
  /** @internal */
  readonly codes: TableCodes;
  /** @internal Two declarations with the same signature treat their data alike, so either may be used. */
  readonly signature: string | undefined = undefined;
  /** @internal */
  readonly settings: TableSettings = {};

  constructor(kind: TableKind, name: string) {
    checkName("a table", name);
    this.kind = kind;
    this.name = name;
    this.space = `${kind}:${name}`;
    this.codes = tableCodes[kind];
  }

  /** @internal Whether `other` may be used in its place. A stand-in without a signature goes by name. */
  admits({ space, signature }: Table): boolean {
    return this.space === space && (this.signature ?? signature) === signature;
  }

  /** @internal Every space that a handler reaches through it. */
  get spaces(): string[] {
    return [this.space];
  }

  /** Locks all of it, absent keys included, until the transaction ends. */
  lock(ctx: TableContext, options: LockOptions = {}): Promise<void> {
    return this.operate(ctx, () => {
      checkOptions("lock", options, lockRules, this.codes.options);
      return this.ask(ctx, "lock", options.mode ?? "update", options);
    });
  }

  /** Waits for those who use it, and from the commit on refuses all use, also after a restart. */
  hold(ctx: TableContext): Promise<void> {
    return this.operate(ctx, () => this.ask(ctx, "hold", true));
  }

  /** Ends a hold, when the transaction commits. */
  release(ctx: TableContext): Promise<void> {
    return this.operate(ctx, () => this.ask(ctx, "hold", false));
  }

  /** Gives its settings, state and size. It reads every record to count them, and locks none. */
  status(ctx: TableContext): Promise<TableStatus> {
    return this.operate(ctx, () => this.ask(ctx, "status", null));
  }

  protected operate<T>(ctx: TableContext, work: (records: Records) => Awaitable<T>): Promise<T> {
    return this.accessOf(ctx).operate(work);
  }

  /** Must be part of an operation. */
  protected ask<Name extends RequestName>(
    ctx: TableContext,
    name: Name,
    args: RequestArguments<Name>,
    options?: WaitOptions,
  ): Promise<Answer<Name>> {
    const request = { table: this.name, name, args, wait: options?.wait ?? true };
    return ctx[tableAccess].port.perform("table", request) as Promise<Answer<Name>>;
  }

  /** Gives `records`, unless the read must not wait or needs no transaction. */
  protected readerOf(ctx: TableContext, records: Records, options?: WaitOptions): Reader {
    if (options?.wait !== false && this.settings.recoverable !== false) return records;

    return {
      get: (space, key, lock) => this.ask(ctx, "get", { space, key, lock }, options),
      slice: (space, page, lock) => this.ask(ctx, "slice", { space, page, lock }, options),
    };
  }

  /** Reads one key of one of its spaces, as a user's options ask. */
  protected get(
    ctx: TableContext,
    records: Records,
    space: string,
    key: string,
    options: ReadOptions | undefined,
  ): Awaitable<Uint8Array | undefined> {
    if (options !== undefined) checkOptions("read", options, readRules, this.codes.options);
    return this.readerOf(ctx, records, options).get(space, key, options?.lock ?? "shared");
  }

  protected checkWait(options: WaitOptions | undefined): void {
    if (options !== undefined) checkOptions("A write", options, waitRules, this.codes.options);
  }

  protected accessOf(ctx: TableContext): TableAccess {
    const access = ctx?.[tableAccess];

    if (access === undefined) {
      const message = `The first argument of an operation on "${this.name}" must be the handler's ctx.`;
      throw new SyncpointError("DCTRNER_PROTO", message);
    }

    if (!access.lists(this)) {
      const message = `The table "${this.name}" is not listed with these options. Add it to defineSystem({ tables }).`;
      throw new SyncpointError(this.codes.unlisted, message);
    }

    return access;
  }
}
