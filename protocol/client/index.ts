export type { ErrorCode } from "../errors/error-codes.ts";
export { ServiceFailure } from "../errors/service-failure.ts";
export { SyncpointError } from "../errors/syncpoint-error.ts";
export { type Client, createClient } from "./client.ts";
export type {
  CallOptions,
  ClientOptions,
  ReadOutputsOptions,
  RequestOptions,
  TransactionOptions,
} from "./client-options.ts";
export type { RemoteTerminal } from "./remote-terminal.ts";
export type { RemoteTransaction } from "./transactions/remote-transaction.ts";
export type { TerminalOutput } from "./transport.ts";
