import type { Command } from "commander";
import { appendList, flag, nonEmpty } from "../command/flags.ts";

export function addStubs(program: Command): void {
  program
    .command("stubs")
    .description(
      "write a typed skeleton and client for an RPC, XATMI or TxRPC interface definition",
    )
    .argument("<file>", "the .def or .idl file")
    .addOption(flag("--output <folder>", "where to write them").default(".").argParser(nonEmpty))
    .addOption(
      flag("--group <name>", "the service group; by default the interface's or the file's name"),
    )
    .addOption(
      flag("--include <folders>", "where else the files that it names may lie").argParser(
        appendList,
      ),
    )
    .action(async (file, flags) => {
      const { writeStubs } = await import("./write-stubs.ts");
      writeStubs(file, flags);
    });
}
