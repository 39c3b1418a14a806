import { quote } from "../../protocol/names.ts";
import { scopeOf } from "../context/branch-context.ts";
import type { BranchPort } from "../context/branch-port.ts";
import { Context } from "../context/context.ts";
import type { Scope } from "../context/scope.ts";
import type { PendingCall } from "../rpc/pending-call.ts";
import type { BufferName } from "./buffers/envelope.ts";
import { TPNOBLOCK, TPNOTIME, TPSIGRSTRT } from "./constants.ts";
import type { Server } from "./server.ts";
import { translate } from "./translate.ts";
import { XopenError } from "./xopen-error.ts";

export interface OpenRequest {
  readonly call: PendingCall;
  readonly sent: BufferName | null;
  readonly isInTransaction: boolean;
}

export interface Connection {
  readonly token: string;
  readonly isOriginator: boolean;
  /** Whether the program started it as a part of its transaction. */
  readonly isInTransaction: boolean;
}

const programs = new WeakMap<Context, Program>();

/** What X/Open keeps for a thread of control, kept here for one run of a handler. */
export class Program {
  readonly scope: Scope;
  readonly requests: Map<number, OpenRequest> = new Map();
  readonly connections: Map<number, Connection> = new Map();
  readonly tx = { isOpen: true, hasBegun: false, isChained: false, timeoutSeconds: 0 };
  /** The XATMI group that it runs in, if any. */
  server: Server | undefined;
  lastError: XopenError | undefined;
  #descriptors = 0;

  static of(ctx: Context): Program {
    if (!(ctx instanceof Context)) {
      throw new XopenError("TPEINVAL", "The first argument must be the handler's ctx.");
    }

    const program = programs.get(ctx) ?? new Program(scopeOf(ctx));

    programs.set(ctx, program);
    return program;
  }

  private constructor(scope: Scope) {
    this.scope = scope;
  }

  get port(): BranchPort {
    return this.scope.port;
  }

  get isInTransaction(): boolean {
    return this.port.perform("inspectTransaction", null) !== undefined;
  }

  /** Calls and conversations count together, so that neither passes for the other. */
  nextDescriptor(): number {
    return ++this.#descriptors;
  }

  /** Runs a function that answers at once. */
  now<T>(work: () => T): T {
    try {
      this.scope.checkOpen();
      return work();
    } catch (error) {
      throw this.#noted(error);
    }
  }

  /** Runs a function that the handler must await. */
  later<T>(work: () => Promise<T>): Promise<T> {
    return this.scope.operate(() => work().catch((error) => Promise.reject(this.#noted(error))));
  }

  #noted(cause: unknown): unknown {
    const error = translate(cause);

    if (error instanceof XopenError) this.lastError = error;
    return error;
  }
}

/** Throws unless `flags` holds only those `allowed`, and those that every function takes. */
export function checkFlags(name: string, flags: number, allowed: number): void {
  const known = allowed | TPNOBLOCK | TPNOTIME | TPSIGRSTRT;
  if (Number.isInteger(flags) && flags === (flags & known)) return;

  throw new XopenError("TPEINVAL", `${name} does not take the flags ${quote(flags)}.`);
}
