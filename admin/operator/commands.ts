import type { Command } from "commander";
import type { NodeStatus } from "../../actors/operations/areas/node.ts";
import type { BuiltIn } from "../command/load-system.ts";
import { addDev } from "../project/dev.ts";
import { addInit } from "../project/init.ts";
import { auditCommand, tokenCommands, userCommands } from "./access-commands.ts";
import { addBackupCommands } from "./backup-commands.ts";
import * as control from "./control-commands.ts";
import { addEnvironmentTwins, heedDenials } from "./environment-twins.ts";
import { addLogs } from "./logs-command.ts";
import { addOperationCommand, limitFlag, type OperationCommand } from "./operation-command.ts";
import { format } from "./output.ts";
import { addTrafficCommands } from "./traffic-commands.ts";
import { addTransferCommands } from "./transfer-commands.ts";

const singles: OperationCommand[] = [
  {
    usage: "status",
    operation: "status",
    describe: ({ groups, ...node }: NodeStatus) =>
      `${format(node)}\n\n${control.describeGroups(groups)}`,
  },
  { usage: "stop", operation: "stop", describe: () => "The node is stopping." },
  { usage: "queues", operation: "queues.list" },
  { usage: "schedules", operation: "schedules.list" },
  { usage: "locks", operation: "locks.list", flags: [limitFlag()] },
  { usage: "checkpoint", operation: "checkpoint" },
  {
    usage: "stats [of]",
    operation: "stats",
    columns: ["id", "name", "count", "average", "maximum", "minimum", "unit"],
  },
];

type Family = [name: string, summary: string, commands: OperationCommand[]];

const families: Family[] = [
  ["groups", "list, hold, stop and release service groups", control.groupCommands],
  ["applications", "list, hold, stop and release applications", control.applicationCommands],
  [
    "application-groups",
    "hold, stop and release all applications of a group",
    control.controlsOf("application-groups"),
  ],
  ["terminals", "list, hold, stop and release terminals", control.terminalCommands],
  ["tables", "list, browse, hold and release tables", control.tableCommands],
  ["connections", "list, open and close connections", control.connectionCommands],
  ["nodes", "list the nodes of a cluster, and the messages for them", control.nodeCommands],
  ["transactions", "list and roll back running transactions", control.transactionCommands],
  ["in-doubt", "list and force prepared transactions", control.inDoubtCommands],
  ["dead-letters", "list, replay and discard dead letters", control.deadLetterCommands],
  ["timers", "list and cancel timers", control.timerCommands],
  ["journal", "read and trim the user journal", control.journalCommands],
];

const accessFamilies: Family[] = [
  ["tokens", "list, create and revoke API tokens", tokenCommands],
  ["users", "list, create, update and delete users", userCommands],
];

/** Adds the commands that work on a project, a node or its data. */
export function addOperatorCommands(program: Command, builtIn: BuiltIn | undefined): void {
  addInit(program);
  if (!builtIn) addDev(program);

  program.commandsGroup("Using a node:");
  addTrafficCommands(program);

  program.commandsGroup("Operating a node:");
  for (const command of singles) addOperationCommand(program, command);
  addLogs(program);
  for (const family of families) addFamily(program, family);

  program.commandsGroup("Data:");
  addTransferCommands(program);
  addBackupCommands(program);

  program.commandsGroup("Access:");
  for (const family of accessFamilies) addFamily(program, family);
  addOperationCommand(program, auditCommand);

  program.commandsGroup("Commands:");
  program.hook("preAction", (_, command) => heedDenials(command));
  for (const command of program.commands) addEnvironmentTwins(command);
}

function addFamily(program: Command, [name, summary, commands]: Family): void {
  const family = program.command(name).description(summary);
  for (const command of commands) addOperationCommand(family, command);
}
