import { isMainThread } from "node:worker_threads";
import { Command, CommanderError } from "commander";
import { declareBundle } from "../../actors/workers/origin.ts";
import manifest from "../../package.json" with { type: "json" };
import { addOperatorCommands } from "../operator/commands.ts";
import { addRecord } from "../records/record-command.ts";
import { addStubs } from "../stubs/stubs-command.ts";
import { addBuild } from "./build.ts";
import type { BuiltIn } from "./load-system.ts";
import { addMove } from "./move.ts";
import { report } from "./report.ts";
import { addStart } from "./start.ts";

const EXIT_FAILURE = 1;
const EXIT_USAGE = 2;

/** Runs the command line. A built binary passes the system that it holds. */
export async function main(builtIn?: BuiltIn): Promise<void> {
  if (builtIn) declareBundle(builtIn.load);

  // In a built binary, every worker thread runs the entry file again.
  if (!isMainThread) return;

  try {
    await createProgram(builtIn).parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : EXIT_USAGE);

    report(error);
    process.exit(EXIT_FAILURE);
  }

  // The user's code may have left timers or sockets behind.
  process.stdout.write("", () => process.exit());
}

export function createProgram(builtIn?: BuiltIn): Command {
  const program = new Command(builtIn?.name ?? "syncpoint")
    .description("A transaction-processing monitor for TypeScript.")
    .version(manifest.version)
    .showHelpAfterError("Add --help to see the usage.")
    .exitOverride();

  addStart(program, builtIn);
  if (!builtIn) addBuild(program);
  addMove(program);
  addRecord(program);
  addStubs(program);
  addOperatorCommands(program, builtIn);

  return program;
}
