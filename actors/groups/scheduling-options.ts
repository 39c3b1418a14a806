import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { checkOptions, type Rules, rules } from "../../protocol/options.ts";

export const DEFAULT_IDLE_MS = 60_000;

export interface CrashLimit {
  /** This many crashes within `withinMs` cause a shutdown, which lasts until it is released. */
  count: number;
  /** A minute by default. */
  withinMs?: number;
  /** What is counted and shut down: the whole group, by default, or each service by itself. */
  per?: "group" | "service";
}

/** How a group takes and serves its requests. */
export interface SchedulingOptions {
  /** How many instances always run. More start as needed, up to `concurrency`. All by default. */
  resident?: number;
  /** Another instance starts when more than this many requests wait for each one. 3 by default. */
  balanceCount?: number;
  /** How long an instance beyond `resident` may be idle. A minute by default. */
  idleMs?: number;
  /** Serves waiting calls by their priority. */
  priorities?: boolean;
  crashLimit?: CrashLimit;
  /** How often one request may `ctx.retry()`. Never by default. */
  serviceRetries?: number;
  /** Takes test calls, whose transactions are always rolled back. */
  allowTests?: boolean;
}

export const schedulingRules: Rules<SchedulingOptions> = {
  resident: rules.wholeNumber(1),
  balanceCount: rules.wholeNumber(0),
  idleMs: rules.timeLimit,
  priorities: rules.boolean,
  crashLimit: rules.object,
  serviceRetries: rules.wholeNumber(0, 65_535),
  allowTests: rules.boolean,
};

const crashRules: Rules<CrashLimit> = {
  count: rules.required(rules.wholeNumber(1, 65_535)),
  withinMs: rules.timeLimit,
  per: rules.oneOf("group", "service"),
};

/** Checks what one rule for each option cannot. */
export function checkScheduling(
  name: string,
  options: SchedulingOptions,
  concurrency: number,
): void {
  const { resident = 1, crashLimit } = options;
  const refuse = (reason: string): never => {
    throw new SyncpointError("INVALID_DEFINITION", `The group "${name}": ${reason}.`);
  };

  if (resident > concurrency) refuse(`"resident" must be at most its concurrency, ${concurrency}`);
  if (crashLimit) checkOptions(`"crashLimit" of the group "${name}"`, crashLimit, crashRules);

  if (crashLimit?.per === "service" && "applications" in options) {
    refuse('it has no services, so "crashLimit" counts per group');
  }
}
