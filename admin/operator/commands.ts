import type { Command } from "commander";
import { operationTable } from "../../actors/operations/operation-table.ts";
import type { BuiltIn } from "../command/load-system.ts";
import { auditCommand, tokenCommands, userCommands } from "./access-commands.ts";
import { addOperationCommand, type OperationCommand } from "./operation-command.ts";

const singles: OperationCommand[] = [
  { usage: "status", operation: "status" },
  { usage: "stop", operation: "stop", describe: () => "The node is stopping." },
  { usage: "checkpoint", operation: "checkpoint" },
  auditCommand,
];

const families: [name: string, summary: string, commands: OperationCommand[]][] = [
  ["tokens", "list, create and revoke API tokens", tokenCommands],
  ["users", "list, create, update and delete users", userCommands],
];

/** Adds the commands that work on a node or its data. */
export function addOperatorCommands(program: Command, _builtIn: BuiltIn | undefined): void {
  for (const command of singles) addOperationCommand(program, command, operationTable);

  for (const [name, summary, commands] of families) {
    const family = program.command(name).description(summary);
    for (const command of commands) addOperationCommand(family, command, operationTable);
  }
}
