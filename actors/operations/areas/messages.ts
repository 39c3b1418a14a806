import { type Rules, rules } from "../../../protocol/options.ts";
import type {
  ControlSide,
  ControlState,
  ControlTarget,
  TargetKind,
} from "../../mcf/control/control-target.ts";
import type { Monitor } from "../../node/monitor.ts";
import {
  action,
  type Identified,
  identifiedRules,
  type Named,
  namedRules,
  type Operation,
  type Paging,
  pagingRules,
  query,
} from "../operation.ts";

export interface Sided extends Named {
  side?: ControlSide | "both";
}

export interface ForApplication {
  application?: string;
}

export interface QueueSummary {
  kind: "input" | "output";
  /** Its application's or terminal's. */
  name: string;
  length: number;
  state: ControlState;
}

const sidedRules: Rules<Sided> = { ...namedRules, side: rules.oneOf("input", "schedule", "both") };
const applicationRules: Rules<ForApplication> = { application: rules.name };

function control(
  kind: TargetKind,
  verb: "hold" | "shutDown" | "release",
  summary: string,
): Operation<Sided, void> {
  return action({
    summary,
    input: sidedRules,
    run: ({ mcf }, { name, side }: Sided) =>
      mcf.operations[verb]({ [kind]: name } as ControlTarget, side),
  });
}

export const messageOperations = {
  "queues.list": query({
    summary: "input queues, and the output queues of the first 1000 terminals, the longest first",
    input: {},
    run: listQueues,
  }),

  "applications.list": query({
    summary: "applications with their state and the length of their queues",
    input: {},
    run: ({ mcf }) => mcf.operations.listApplications(),
  }),
  "applications.hold": control("application", "hold", "make an application's messages wait"),
  "applications.stop": control(
    "application",
    "shutDown",
    "refuse new messages (input), and give up the queued ones (schedule)",
  ),
  "applications.release": control("application", "release", "end a hold or a stop"),

  "application-groups.hold": control("group", "hold", "make the messages of a group wait"),
  "application-groups.stop": control("group", "shutDown", "stop every application of a group"),
  "application-groups.release": control("group", "release", "end a hold or a stop"),

  "terminals.list": query({
    summary: "terminals with their state and unacknowledged outputs",
    input: pagingRules,
    run: ({ mcf }, page: Paging) => mcf.operations.listTerminals(page),
  }),
  "terminals.status": query({
    summary: "one terminal's state",
    input: namedRules,
    run: ({ mcf }, { name }: Named) => mcf.operations.terminalInfo(name),
  }),
  "terminals.hold": control("terminal", "hold", "make a terminal's messages and outputs wait"),
  "terminals.stop": control("terminal", "shutDown", "shut a terminal down"),
  "terminals.release": control("terminal", "release", "end a hold or a stop"),
  "terminals.purge": action({
    summary: "delete the outputs of a terminal that is stopped",
    input: namedRules,
    run: async ({ mcf }, { name }: Named) => ({
      deleted: await mcf.operations.deleteOutputs(name),
    }),
  }),
  "terminals.resend": action({
    summary: "queue a copy of an output, under a new sequence",
    input: { ...namedRules, sequence: rules.required(rules.wholeNumber(1)) },
    run: ({ mcf }, { name, sequence }: Named & { sequence: number }) =>
      mcf.operations.resend(name, sequence),
  }),
  "terminals.end-dialogue": action({
    summary: "end the dialogue that a terminal is in",
    input: namedRules,
    run: async ({ mcf }, { name }: Named) => ({ ended: await mcf.operations.endDialogue(name) }),
  }),

  "dead-letters.list": query({
    summary: "messages that were given up, with the reason",
    role: "node:operator",
    input: { ...pagingRules, ...applicationRules },
    run: ({ mcf }, page: Paging & ForApplication) => mcf.operations.listDeadLetters(page),
  }),
  "dead-letters.replay": action({
    summary: "queue a dead letter again, for its own application or another",
    input: { ...identifiedRules, ...applicationRules },
    run: ({ mcf }, { id, application }: Identified & ForApplication) =>
      mcf.operations.replayDeadLetter(id, { application }),
  }),
  "dead-letters.discard": action({
    summary: "delete a dead letter for good",
    input: identifiedRules,
    run: ({ mcf }, { id }: Identified) => mcf.operations.discardDeadLetter(id),
  }),

  "timers.list": query({
    summary: "timers that are waiting",
    role: "node:operator",
    input: pagingRules,
    run: ({ mcf }, page: Paging) => mcf.operations.listTimers(page),
  }),
  "timers.cancel": action({
    summary: "cancel every timer that would start an application",
    input: { application: rules.required(rules.name) },
    run: async ({ mcf }, { application }: Required<ForApplication>) => ({
      cancelled: await mcf.operations.cancelTimers(application),
    }),
  }),
  "schedules.list": query({
    summary: "schedules with their next run",
    input: {},
    run: ({ mcf }) => mcf.operations.listSchedules(),
  }),
};

async function listQueues({ mcf }: Monitor): Promise<QueueSummary[]> {
  const applications = await mcf.operations.listApplications();
  const terminals = await mcf.operations.listTerminals({ limit: 1000 });

  const inputs = applications
    .filter(({ type }) => type === "noans")
    .map(
      ({ name, queued, schedule }): QueueSummary => ({
        kind: "input",
        name,
        length: queued,
        state: schedule,
      }),
    );
  const outputs = terminals.map(
    ({ name, outputs, schedule }): QueueSummary => ({
      kind: "output",
      name,
      length: outputs.last - outputs.acknowledged,
      state: schedule,
    }),
  );

  return [...inputs, ...outputs].sort((one, other) => other.length - one.length);
}
