import type { Awaitable } from "../../protocol/awaitable.ts";
import {
  checkName,
  checkOptions,
  type Rules,
  rules,
  withDefaults,
} from "../../protocol/options.ts";
import { type Partition, partitionRules } from "../cluster/routing/partition.ts";
import type { Context } from "../context/context.ts";
import {
  budgetRules,
  defaultBudget,
  policyRule,
  type RestartBudget,
  type RestartPolicy,
} from "../supervision/child.ts";
import { isolate } from "../workers/isolate.ts";
import type { Origin } from "../workers/origin.ts";
import type { Handler } from "./handler-definition.ts";
import { checkScheduling, type SchedulingOptions, schedulingRules } from "./scheduling-options.ts";

/** What `onStart` is given, for one life of its group. */
export interface GroupLife {
  /** Aborts when this life ends. */
  readonly signal: AbortSignal;
  /** Runs `work` in a transaction, and resolves when that is on disk. */
  transaction<T>(work: (ctx: Context) => Awaitable<T>): Promise<T>;
  /** Ends this life with an error, as when a connection that the group needs is lost. */
  fail(error: unknown): void;
  /** Ends this life normally. Only a permanent group is then restarted. */
  exit(): void;
}

export interface RestartOptions extends Partial<RestartBudget> {
  policy?: RestartPolicy;
}

export interface GroupOptions extends SchedulingOptions {
  /** How many handlers may run at once. 64 by default, and 8 in a worker group. */
  concurrency?: number;
  /** How many requests may wait. Past it they are refused with a 429. */
  queueLimit?: number;
  /** How long a request may wait and run. 30 seconds by default. */
  timeoutMs?: number;
  /** Lets only other handlers reach the group. */
  internal?: boolean;
  /** `"worker"` runs each handler in a thread, which is terminated if it outlasts its time limit. */
  isolation?: "shared" | "worker";
  /** Spreads it over nodes by a key. */
  partition?: Partition;
  /** What follows when the group itself fails. An error in a handler is no such failure. */
  restart?: RestartPolicy | RestartOptions;
  /** Runs before the group serves, at each start and restart. */
  onStart?(life: GroupLife): unknown;
  /** Runs after each life that `onStart` began. */
  onStop?(): unknown;
}

export interface GroupSettings
  extends Pick<GroupOptions, "queueLimit" | "partition" | "onStart" | "onStop">,
    SchedulingOptions {
  /** What a SUP runs in each life. */
  program?: Handler;
  concurrency: number;
  timeoutMs: number;
  internal: boolean;
  policy: RestartPolicy;
  budget: RestartBudget;
  /** Where a worker finds the group's code. A shared group has none. */
  origin?: Origin;
}

/** A group as it is defined: an SPP or an MHP. */
export interface Group {
  readonly kind: "spp" | "mhp";
  readonly name: string;
  /** @internal */
  readonly settings: GroupSettings;
  /** @internal */
  readonly handlers: ReadonlyMap<string, Handler>;
}

export const groupRules: Rules<GroupOptions> = {
  concurrency: rules.wholeNumber(1),
  queueLimit: rules.wholeNumber(0),
  timeoutMs: rules.timeLimit,
  internal: rules.boolean,
  isolation: rules.oneOf("shared", "worker"),
  restart: {
    expected: `${policyRule.expected}, or an object`,
    test: (value) => policyRule.test(value) || rules.object.test(value),
  },
  partition: rules.object,
  onStart: rules.function,
  onStop: rules.function,
  ...schedulingRules,
};

const restartRules: Rules<RestartOptions> = { ...budgetRules, policy: policyRule };

export function isGroup(value: unknown): value is Group {
  const kind = (value as Group | undefined)?.kind;
  return kind === "spp" || kind === "mhp";
}

export function defineGroup<H extends Handler>(
  name: string,
  options: GroupOptions,
  handlers: ReadonlyMap<string, H>,
): { settings: GroupSettings; handlers: ReadonlyMap<string, H> } {
  const { concurrency = 64, timeoutMs = 30_000, internal = false, restart = {}, ...rest } = options;
  const restartOptions = typeof restart === "string" ? { policy: restart } : restart;

  checkName("a group", name);
  checkScheduling(name, options, concurrency);
  checkOptions(`"restart" of the group "${name}"`, restartOptions, restartRules);
  if (rest.partition)
    checkOptions(`"partition" of the group "${name}"`, rest.partition, partitionRules);

  const { policy = "permanent", ...given } = restartOptions;
  const budget = withDefaults(defaultBudget, given);

  const settings = { ...rest, concurrency, timeoutMs, internal, policy, budget };

  return isolate(name, options, { handlers, settings });
}
