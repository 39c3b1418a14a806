import { SyncpointError } from "./errors/syncpoint-error.ts";
import { type Rules, rules } from "./options.ts";

export const DEFAULT_PRIORITY = 4;
export const LOWEST_PRIORITY = 8;

/** What any caller may say about one call. */
export interface CallSettings {
  /** Shortens the service's own time limit for this call. */
  timeoutMs?: number;
  /** From 1, the highest, to 8. 4 by default. It counts in a group with `priorities`. */
  priority?: number;
}

/** What a caller from outside may say. */
export interface RootCallSettings extends CallSettings {
  /** Runs the call and rolls it back. Every group that it reaches needs `allowTests`. */
  test?: boolean;
}

export const callSettingRules: Rules<CallSettings> = {
  timeoutMs: rules.timeLimit,
  priority: rules.wholeNumber(1, LOWEST_PRIORITY),
};

export const rootCallRules: Rules<RootCallSettings> = { ...callSettingRules, test: rules.boolean };

/** A message that is meant as a test or a part of a transaction must not commit by itself. */
export function checkPlainMessage(given: { test?: unknown; transaction?: unknown } = {}): void {
  if (given.transaction != null) {
    throw new SyncpointError("DCRPCER_INVALID_ARGS", "Only a call can join a transaction.");
  }

  if (given.test) throw new SyncpointError("DCRPCER_TESTMODE", "Only a call can be a test.");
}
