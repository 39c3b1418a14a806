import { Option } from "commander";
import type { GroupStatus } from "../../actors/groups/service-group.ts";
import type { ApplicationInfo, TerminalInfo } from "../../actors/mcf/control/status.ts";
import type { DeadLetter } from "../../actors/mcf/failures/error-event.ts";
import type { TransactionSummary } from "../../actors/operations/areas/transactions.ts";
import { wholeNumber } from "../command/flags.ts";
import { limitFlag, type OperationCommand, pagingFlags } from "./operation-command.ts";
import { formatTable } from "./output.ts";

const anyCount = wholeNumber(0, Number.MAX_SAFE_INTEGER);

/** `stop`, `start`, `hold` and `release` for what has an input side and a schedule side. */
export function controlsOf(
  family: "applications" | "application-groups" | "terminals",
): OperationCommand[] {
  const side = (): Option[] => [
    new Option("--side <side>", "taking messages, or handling them").choices([
      "input",
      "schedule",
      "both",
    ]),
  ];

  return [
    { usage: "hold <name>", operation: `${family}.hold`, flags: side() },
    { usage: "stop <name>", operation: `${family}.stop`, flags: side() },
    { usage: "release <name>", alias: "start", operation: `${family}.release`, flags: side() },
  ];
}

export function describeGroups(groups: GroupStatus[]): string {
  const rows = groups.map(({ services, ...group }) => ({
    ...group,
    stoppedServices: services.filter(({ state }) => state !== "open").map(({ name }) => name),
  }));

  return formatTable(rows);
}

export const groupCommands: OperationCommand[] = [
  { usage: "list", operation: "groups.list", describe: describeGroups },
  { usage: "hold <name>", operation: "groups.hold" },
  { usage: "stop <name> [service]", operation: "groups.stop" },
  { usage: "release <name> [service]", alias: "start", operation: "groups.release" },
];

export const applicationCommands: OperationCommand[] = [
  {
    usage: "list",
    operation: "applications.list",
    describe: (applications: ApplicationInfo[]) =>
      formatTable(
        applications.map((it) => ({ ...it, group: it.group.name })),
        ["name", "type", "group", "input", "schedule", "queued"],
      ),
  },
  ...controlsOf("applications"),
];

export const terminalCommands: OperationCommand[] = [
  {
    usage: "list",
    operation: "terminals.list",
    flags: pagingFlags(),
    describe: (terminals: TerminalInfo[]) =>
      formatTable(
        terminals.map(({ outputs, dialogue, ...terminal }) => ({
          ...terminal,
          unacknowledged: outputs.last - outputs.acknowledged,
          dialogue: dialogue?.next,
        })),
      ),
  },
  { usage: "status <name>", operation: "terminals.status" },
  ...controlsOf("terminals"),
  { usage: "purge <name>", operation: "terminals.purge" },
  {
    usage: "resend <name> <sequence>",
    operation: "terminals.resend",
    prepare: (input) => ({ ...input, sequence: numberOf(input.sequence) }),
  },
  { usage: "end-dialogue <name>", operation: "terminals.end-dialogue" },
];

export const deadLetterCommands: OperationCommand[] = [
  {
    usage: "list",
    operation: "dead-letters.list",
    flags: [...pagingFlags(), new Option("--application <name>", "only this application's")],
    describe: (letters: DeadLetter[]) =>
      formatTable(
        letters.map((it) => ({ ...it, reason: it.cause ?? it.error.detail })),
        ["id", "application", "failedAt", "attempt", "reason", "body"],
      ),
  },
  {
    usage: "replay <id>",
    operation: "dead-letters.replay",
    flags: [new Option("--application <name>", "send it to this application")],
  },
  { usage: "discard <id>", operation: "dead-letters.discard" },
];

export const timerCommands: OperationCommand[] = [
  {
    usage: "list",
    operation: "timers.list",
    flags: pagingFlags(),
    columns: ["key", "application", "terminal", "dueAt", "body"],
  },
  { usage: "cancel <application>", operation: "timers.cancel" },
];

export const tableCommands: OperationCommand[] = [
  { usage: "list", operation: "tables.list", columns: ["name", "kind", "state"] },
  { usage: "status <name>", operation: "tables.status" },
  { usage: "browse <name>", operation: "tables.browse", flags: pagingFlags(keyOf) },
  { usage: "hold <name>", alias: "stop", operation: "tables.hold" },
  { usage: "release <name>", alias: "start", operation: "tables.release" },
];

export const journalCommands: OperationCommand[] = [
  { usage: "read", operation: "journal.read", flags: pagingFlags(anyCount) },
  {
    usage: "trim <through>",
    operation: "journal.trim",
    prepare: ({ through }) => ({ through: numberOf(through) }),
  },
];

export const transactionCommands: OperationCommand[] = [
  {
    usage: "list",
    operation: "transactions.list",
    flags: [limitFlag()],
    describe: (transactions: TransactionSummary[]) =>
      formatTable(transactions.map((it) => ({ ...it, branches: it.branches.length }))),
  },
  { usage: "rollback <id>", operation: "transactions.rollback" },
];

export const inDoubtCommands: OperationCommand[] = [
  { usage: "list", operation: "in-doubt.list" },
  { usage: "unconfirmed", operation: "in-doubt.unconfirmed" },
  { usage: "force <id> <outcome>", operation: "in-doubt.force" },
  { usage: "forget <id>", operation: "in-doubt.forget" },
];

export const nodeCommands: OperationCommand[] = [
  { usage: "list", operation: "nodes.list" },
  { usage: "status <name>", operation: "nodes.status" },
  { usage: "outbox", operation: "nodes.outbox" },
];

export const connectionCommands: OperationCommand[] = [
  { usage: "list", operation: "connections.list" },
  { usage: "status <name>", operation: "connections.status" },
  { usage: "open <name>", alias: "start", operation: "connections.open" },
  { usage: "close <name>", alias: "stop", operation: "connections.close" },
  { usage: "listen <name>", operation: "connections.listen" },
  { usage: "unlisten <name>", operation: "connections.unlisten" },
  { usage: "skip <name>", operation: "connections.skip" },
];

/** Anything but digits stays text, which the node refuses by name. */
function numberOf(text: unknown): unknown {
  return /^\d+$/.test(String(text)) ? Number(text) : text;
}

/** A key is JSON if it can be, and else text: `7` is a number, `'"7"'` and `alice` are strings. */
function keyOf(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
