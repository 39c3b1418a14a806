export type { ActorNode } from "./actor-tree.ts";
export type { HandlerDescription } from "./handler-descriptions.ts";
export type { LiveSample } from "./live.ts";
export type { LogEntry, LogPage } from "./log-book.ts";
export type { Statistic } from "./report.ts";
export type { CollectorOptions } from "./tracing-options.ts";
export type { Waterfall } from "./waterfall.ts";
