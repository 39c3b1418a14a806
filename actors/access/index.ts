export type { Caller } from "../../protocol/access/caller.ts";
export type { OperatorRole } from "../../protocol/access/reception.ts";
export type { InputOf, OperationName, OutputOf } from "../operations/operation-table.ts";
export type { AccessOptions, AccessRule, JwtOptions, RateLimitOptions } from "./access-options.ts";
export type { AuditEntry } from "./audit-log.ts";
