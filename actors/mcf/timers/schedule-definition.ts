import { Cron } from "croner";
import { encode } from "../../../protocol/codec/msgpack.ts";
import { messageOf, SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { checkName, checkOptions, type Rules, rules } from "../../../protocol/options.ts";

export interface ScheduleOptions {
  /** A cron pattern of five fields, or six with seconds first, or a word such as `@daily`. */
  cron: string;
  /** An IANA name such as `Asia/Tokyo`. UTC by default, whatever the machine's zone. */
  timeZone?: string;
  /** The `noans` application that is started. */
  application: string;
  body?: unknown;
}

export interface ScheduleDefinition {
  readonly kind: "schedule";
  readonly name: string;
  readonly cron: string;
  readonly timeZone: string;
  readonly application: string;
  /** @internal MessagePack. */
  readonly body: Uint8Array;
  /** @internal The first run after the moment `time`, if there is one. */
  nextAfter(time: number): number | undefined;
}

const scheduleRules: Rules<ScheduleOptions> = {
  cron: rules.required(rules.string),
  timeZone: rules.string,
  application: rules.required(rules.name),
  body: rules.anything,
};

export function isSchedule(value: unknown): value is ScheduleDefinition {
  return (value as ScheduleDefinition | undefined)?.kind === "schedule";
}

/**
 * Declares a message that is queued again and again. Runs that fall while the node is down are
 * made up for by one.
 *
 * @example
 * schedule("close-day", { cron: "0 18 * * 1-5", timeZone: "Asia/Tokyo", application: "settle" });
 */
export function schedule(name: string, options: ScheduleOptions): ScheduleDefinition {
  checkName("a schedule", name);
  checkOptions(`The schedule "${name}"`, options, scheduleRules);

  const { cron, timeZone = "UTC", application } = options;
  const pattern = parse(name, cron, timeZone);

  return {
    kind: "schedule",
    name,
    cron,
    timeZone,
    application,
    body: encode(options.body, `The body of the schedule "${name}"`),
    nextAfter: (time) => pattern.nextRun(new Date(time))?.getTime(),
  };
}

function parse(name: string, cron: string, timeZone: string): Cron {
  try {
    // It throws for a zone that does not exist, which Cron would notice only later.
    new Intl.DateTimeFormat("en", { timeZone });

    // With no function to call, it sets no timer of its own.
    const pattern = new Cron(cron, { timezone: timeZone });
    if (!pattern.nextRun(new Date(0))) throw new Error(`"${cron}" matches no date.`);

    return pattern;
  } catch (error) {
    const message = `The schedule "${name}" is invalid: ${messageOf(error)}`;
    throw new SyncpointError("INVALID_DEFINITION", message);
  }
}
