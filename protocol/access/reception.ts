import type { Awaitable } from "../awaitable.ts";
import type { Gateway } from "../gateway.ts";
import type { Rule } from "../options.ts";
import type { Caller } from "./caller.ts";

/** What a request shows of its sender. */
export interface Credential {
  token: string | undefined;
  /** The peer's IP address. A request handed to `node.fetch` has none. */
  address: string | undefined;
}

/** The node as one sender sees it. */
export interface Visit {
  /** Lets through only what the sender may do. */
  readonly gateway: Gateway;
  /** Calls `listener` if the token expires or is revoked, until the function returned is called. */
  onEnded?(listener: () => void): () => void;
}

export interface Login {
  token: string;
  expiresAt: Date;
  caller: Caller;
}

/** What the routes need in order to tell senders apart, and to serve operators. */
export interface Reception {
  /** Whether the system has access rules. Without them no token is looked at, except an operator's. */
  readonly hasRules: boolean;
  /** Throws if the token is wrong. Without one the sender is anonymous. */
  receive(credential: Credential): Awaitable<Visit>;
  /** Throws unless the token is right and, if `role` is given, has that operator's role. */
  identify(credential: Credential, role?: OperatorRole): Promise<Caller>;
  login(body: unknown, credential: Credential): Promise<Login>;
  logout(credential: Credential): Promise<void>;
  changePassword(body: unknown, credential: Credential): Promise<Login>;
  /** The operations that the sender may run. */
  listOperations(credential: Credential): Promise<OperationSummary[]>;
  /** Throws unless the sender may run the operation. It is asked before a body is read. */
  openOperation(name: string, credential: Credential): Promise<OpenOperation>;
}

/** Each may do all that those before it may. */
export const OPERATOR_ROLES = ["node:viewer", "node:operator", "node:admin"] as const;

export type OperatorRole = (typeof OPERATOR_ROLES)[number];

export interface OperationSummary {
  name: string;
  summary: string;
  role: OperatorRole;
  isAudited: boolean;
  /** What each argument must be, in words. */
  input: Record<string, { expected: string; required: boolean }>;
}

export interface OpenOperation {
  readonly isAudited: boolean;
  readonly input: Readonly<Record<string, Rule>>;
  readonly maxBodyBytes: number;
  /** Gives plain data, or a stream of bytes. */
  run(input: unknown): Promise<unknown>;
}
