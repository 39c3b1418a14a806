import { type Command, InvalidArgumentError, Option } from "commander";
import { list } from "../command/flags.ts";
import { importDefinitions } from "../definitions/import-command.ts";
import { CELL_TYPES, type CellType, isCellType } from "../transfer/cells.ts";
import { withNodeFlags } from "./remote-node.ts";

function formatFlag(): Option {
  return new Option("--format <format>", "by default the file's ending decides").choices([
    "csv",
    "jsonl",
  ]);
}

function types(text: string): Record<string, CellType> {
  const pairs = list(text).map((pair) => {
    const [, name, type = ""] = /^(.+):(\w+)$/.exec(pair) ?? [];
    if (isCellType(type)) return [name, type];

    throw new InvalidArgumentError(`Write column:type. The types are ${CELL_TYPES.join(", ")}.`);
  });

  return Object.fromEntries(pairs);
}

export function addTransferCommands(program: Command): void {
  withNodeFlags(program.command("import"))
    .description("write a file's records to a table, or make a project from OpenTP1 definitions")
    .usage("[options] <table> <file> | <folder> [--output <folder>]")
    .argument("<table>", "the table, which gets all records or none; or a folder of definitions")
    .argument("[file]", "CSV or JSON Lines; - is standard input")
    .option("--output <folder>", "where to make the project; by default the current folder")
    .addOption(formatFlag())
    .addOption(
      new Option(
        "--mode <mode>",
        "overwrite records, refuse those that exist, or empty the table first",
      )
        .choices(["merge", "insert", "replace"])
        .default("merge"),
    )
    .option("--key <columns>", 'the columns that make the key; by default "key"', list)
    .option("--types <pairs>", "the types of columns, as in zip:text,price:number", types)
    .addOption(new Option("--decimal <mark>", "the decimal mark").choices(["point", "comma"]))
    .option("--encoding <name>", "the code page, such as windows-1252")
    .option("--dry-run", "print the records as they are understood, and write nothing")
    .action(async (table, file, flags, command) => {
      if (file === undefined) return importDefinitions(table, command);
      if (flags.output)
        command.error("error: --output goes with a folder of definitions, not with a table");

      const { importFile } = await import("../transfer/import-file.ts");
      await importFile(table, file, flags);
    });

  withNodeFlags(program.command("export"))
    .description("write a table's records, as they stand at one moment, to a file")
    .argument("<table>")
    .argument("[file]", "by default standard output")
    .addOption(formatFlag())
    .option("--from <source>", "read a backup or a stopped node's data folder")
    .option("--force", "replace the file if it exists")
    .action(async (table, file, flags) => {
      const { exportTable } = await import("../transfer/export-table.ts");
      await exportTable(table, file, flags);
    });
}
