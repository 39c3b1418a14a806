import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { isName, quote } from "../../protocol/names.ts";
import { checkOptions, type Rules, rules } from "../../protocol/options.ts";
import type { Group } from "../groups/group-definition.ts";
import { type Asker, indexByName, unknownName } from "../system/lookup.ts";
import { checkKeeping } from "./application-options.ts";
import { type ErrorEventOptions, errorEventRules } from "./failures/error-event.ts";
import type { Application, Mhp } from "./mhp.ts";
import { isTerminal, type TerminalDefinition } from "./terminals/terminal-definition.ts";
import { isSchedule, type ScheduleDefinition } from "./timers/schedule-definition.ts";
import type { TimerExit } from "./timers/timer-info.ts";

/** The message layer's part of a system's options. */
export interface MessagingOptions {
  terminals?: readonly TerminalDefinition[];
  schedules?: readonly ScheduleDefinition[];
  errorEvents?: ErrorEventOptions;
  /** Decides, at each start, what becomes of each timer that is waiting. By default all are kept. */
  onTimerRestored?: TimerExit;
}

export const messagingRules: Rules<MessagingOptions> = {
  terminals: rules.listOf("what terminal() returns", isTerminal),
  schedules: rules.listOf("what schedule() returns", isSchedule),
  errorEvents: rules.object,
  onTimerRestored: rules.function,
};

/** A system's applications, terminals and schedules, by name. */
export class MessageDirectory {
  readonly applications: ReadonlyMap<string, Application>;
  readonly terminals: ReadonlyMap<string, TerminalDefinition>;
  readonly schedules: ReadonlyMap<string, ScheduleDefinition>;
  readonly errorEvents: ErrorEventOptions;
  readonly onTimerRestored: TimerExit | undefined;
  readonly groups: ReadonlyMap<string, Mhp>;
  /** The longest, which is the most specific, first. */
  readonly #families: readonly TerminalDefinition[];

  constructor(groups: readonly Group[], options: MessagingOptions) {
    const { terminals = [], schedules = [], errorEvents = {} } = options;
    const mhps = groups.filter((group): group is Mhp => group.kind === "mhp");

    this.applications = indexByName(
      "applications",
      mhps.flatMap(({ handlers }) => [...handlers.values()]),
    );
    this.terminals = indexByName("terminals", terminals);
    this.schedules = indexByName("schedules", schedules);
    this.errorEvents = errorEvents;
    this.onTimerRestored = options.onTimerRestored;
    this.groups = indexByName("groups", mhps);
    this.#families = terminals
      .filter(({ name }) => name.endsWith("*"))
      .sort((one, other) => other.name.length - one.name.length);

    this.#check();
  }

  group(name: string): Mhp {
    const found = this.groups.get(name);
    if (found) return found;

    throw unknownName("DCMCFRTN_72001", `group of applications ${quote(name)}`, "host");
  }

  application(name: string, asker: Asker): Application {
    const found = this.applications.get(name);
    if (found && (asker !== "client" || this.#isPublic(found))) return found;

    throw unknownName("DCMCFRTN_72001", `application ${quote(name)}`, asker);
  }

  /** Finds an application that has a queue. */
  queued(name: string, asker: Asker): Application {
    const found = this.application(name, asker);
    if (found.type === "noans") return found;

    throw this.notQueued(name);
  }

  /** Why no message can be queued for `name`. */
  notQueued(name: string): SyncpointError {
    if (!this.applications.has(name)) {
      return unknownName("DCMCFRTN_72001", `application ${quote(name)}`, "host");
    }

    const message = `Only a noans application has a queue, and "${name}" is not one.`;
    return new SyncpointError("DCMCFRTN_72011", message);
  }

  findTerminal(name: string): TerminalDefinition | undefined {
    if (!isName(name)) return undefined;

    return (
      this.terminals.get(name) ?? this.#families.find((it) => name.startsWith(it.name.slice(0, -1)))
    );
  }

  terminal(name: string, asker: Asker): TerminalDefinition {
    const found = this.findTerminal(name);
    if (found) return found;

    throw unknownName("DCMCFRTN_71008", `terminal ${quote(name)}`, asker);
  }

  /** An application that the monitor adds by itself has a name that no user could give. */
  #isPublic({ name, group }: Application): boolean {
    return isName(name) && !this.group(group).settings.internal;
  }

  #check(): void {
    checkOptions("The system's errorEvents", this.errorEvents, errorEventRules);

    for (const application of this.applications.values()) checkKeeping(application);

    for (const [event, application] of Object.entries(this.errorEvents)) {
      if (application !== undefined) this.#checkStartable(`The event ${event}`, application);
    }

    for (const { name, application } of this.schedules.values()) {
      this.#checkStartable(`The schedule "${name}"`, application);
    }
  }

  #checkStartable(subject: string, application: string): void {
    if (this.applications.get(application)?.type === "noans") return;

    const message = `${subject} cannot start its application. ${this.notQueued(application).message}`;
    throw new SyncpointError("INVALID_DEFINITION", message);
  }
}
