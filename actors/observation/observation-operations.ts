import { MAX_WAIT_MS } from "../../protocol/gateway.ts";
import { LOG_LEVELS } from "../../protocol/log.ts";
import { rules } from "../../protocol/options.ts";
import { query } from "../operations/operation.ts";
import { type ActorNode, actorTree } from "./actor-tree.ts";
import { describeHandlers, type HandlerDescription } from "./handler-descriptions.ts";
import { liveSample } from "./live.ts";
import { KEPT_LINES, type LogPage, type LogRequest } from "./log-book.ts";
import { KEPT_TRAILS } from "./observer.ts";
import { report, type Statistic } from "./report.ts";
import { type Waterfall, waterfallOf } from "./waterfall.ts";

export interface RecentInput {
  only?: "failed" | "slow";
  /** A `sequence`. Only later ones are wanted. */
  after?: number;
  limit?: number;
}

export const observationOperations = {
  stats: query({
    summary: "statistics since the start, of the node, a group or a group/name",
    input: { of: rules.string },
    run: (monitor, { of }: { of?: string }): Statistic[] => report(monitor, of),
  }),

  "stats.live": query({
    summary: "totals, latencies and queue depths, for charts",
    input: {},
    run: liveSample,
  }),

  "actors.tree": query({
    summary: "the supervision tree, with each actor's state",
    input: {},
    run: (monitor): ActorNode => actorTree(monitor),
  }),

  "transactions.recent": query({
    summary: "the last transactions with their branches, lock waits and commit, the newest first",
    input: {
      only: rules.oneOf("failed", "slow"),
      after: rules.wholeNumber(0),
      limit: rules.wholeNumber(1, KEPT_TRAILS),
    },
    run({ observer }, { only, after = 0, limit = 50 }: RecentInput): Waterfall[] {
      observer.checkOn();

      const trails = observer.trails[only ?? "all"].list().filter((it) => it.sequence > after);
      return trails.slice(-limit).reverse().map(waterfallOf);
    },
  }),

  // A stack or a handler's line may hold users' data, which a viewer does not get to see.
  "logs.read": query({
    summary: "the last lines of the log, or those after a sequence, with a wait for new ones",
    role: "node:operator",
    input: {
      after: rules.wholeNumber(0),
      level: rules.oneOf(...LOG_LEVELS),
      limit: rules.wholeNumber(1, KEPT_LINES),
      waitMs: rules.wholeNumber(0, MAX_WAIT_MS),
    },
    run: ({ logBook }, request: LogRequest): Promise<LogPage> => logBook.read(request),
  }),

  "handlers.list": query({
    summary: "services and applications, with their routes and JSON Schemas",
    input: {},
    run: ({ system }): HandlerDescription[] => describeHandlers(system),
  }),
};
