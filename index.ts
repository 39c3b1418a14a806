export * from "./actors/access/index.ts";
export * from "./actors/cluster/index.ts";
export type { Context } from "./actors/context/context.ts";
export type {
  Group,
  GroupLife,
  GroupOptions,
  RestartOptions,
} from "./actors/groups/group-definition.ts";
export * from "./actors/mcf/connections/index.ts";
export * from "./actors/mcf/index.ts";
export type {
  NodeCallOptions,
  RequestOptions,
  SendOptions,
  SyncpointNode,
} from "./actors/node/node.ts";
export type { StartOptions } from "./actors/node/start.ts";
export * from "./actors/observation/index.ts";
export * from "./actors/rpc/index.ts";
export * from "./actors/statecharts/index.ts";
export type { RestartPolicy, RestartStrategy } from "./actors/supervision/child.ts";
export {
  type SupervisorDefinition,
  type SupervisorOptions,
  supervisor,
} from "./actors/supervision/supervisor-definition.ts";
export type { Limits } from "./actors/system/limits.ts";
export { defineSystem, type System, type SystemOptions } from "./actors/system/system.ts";
export * from "./actors/tables/index.ts";
export type { TransactionInfo } from "./actors/transactions/transaction-commands.ts";
export type { BeginOptions, EndOptions } from "./actors/transactions/transaction-context.ts";
export { start } from "./admin/console/start.ts";
export type { Clock } from "./protocol/clock.ts";
export type { ErrorCode } from "./protocol/errors/error-codes.ts";
export { ServiceFailure } from "./protocol/errors/service-failure.ts";
export { SyncpointError } from "./protocol/errors/syncpoint-error.ts";
export type { Pages } from "./protocol/http/page-routes.ts";
export {
  createLog,
  type Log,
  type LogFields,
  type LogLevel,
  type LogOptions,
} from "./protocol/log.ts";
export type { BodyOf, ReplyOf } from "./protocol/signature.ts";
