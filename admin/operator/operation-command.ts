import { type Command, Option } from "commander";
import { type OperationName, operationTable } from "../../actors/operations/operation-table.ts";
import { wholeNumber } from "../command/flags.ts";
import { format, formatTable, show } from "./output.ts";
import { type NodeFlags, RemoteNode, withNodeFlags } from "./remote-node.ts";

type Input = Record<string, unknown>;

/** A command that runs one operation. Its arguments and flags are the input's fields, by name. */
export interface OperationCommand {
  /** As Commander takes it: `"revoke <id>"`. */
  usage: string;
  /** Another word for it. */
  alias?: string;
  operation: OperationName;
  flags?: readonly Option[];
  /** The fields that a table for people shows, if not all. */
  columns?: readonly string[];
  /** Makes the input, if that takes more than the arguments and flags as they are. */
  prepare?(input: Input): Input | Promise<Input>;
  describe?(result: never, input: Input): string;
}

export function limitFlag(): Option {
  return new Option("--limit <count>", "how many to show; 100 by default").argParser(
    wholeNumber(1, 1000),
  );
}

export function pagingFlags(parseCursor: (text: string) => unknown = String): Option[] {
  return [
    limitFlag(),
    new Option("--after <entry>", "go on after this entry").argParser(parseCursor),
  ];
}

export function addOperationCommand(
  parent: Command,
  { usage, alias, operation, flags = [], columns, prepare, describe }: OperationCommand,
): void {
  const command = parent
    .command(usage, { isDefault: usage === "list" })
    .description(operationTable[operation].summary);

  if (alias) command.alias(alias);
  for (const option of flags) command.addOption(option);

  // As the default, `list` gets the words that name no other command.
  command.allowExcessArguments(usage === "list");

  withNodeFlags(command).action(async () => {
    if (usage === "list" && command.args.length > 0) {
      const known = parent.commands.map((it) => it.name()).join(", ");
      command.error(`error: unknown command '${command.args[0]}'. Use one of: ${known}`);
    }

    const { data, url, token, json, ...given } = command.opts<NodeFlags & Input>();
    const node = new RemoteNode({ data, url, token });

    for (const [index, argument] of command.registeredArguments.entries()) {
      const value = command.processedArgs[index];
      if (value !== undefined) given[argument.name()] = value;
    }

    const result = await node.operate(operation, (await prepare?.(given)) ?? given);

    await show(result, { json }, () => {
      if (describe) return describe(result as never, given);
      return columns ? formatTable(result as object[], columns) : format(result);
    });
  });
}
