import type { Command } from "commander";
import type { System } from "../../actors/system/system.ts";
import { flag, nonEmpty } from "../command/flags.ts";

export function addConfFlag(command: Command): void {
  command.addOption(
    flag("--conf <folder>", "apply a folder of OpenTP1 definition files").argParser(nonEmpty),
  );
}

/** Loads the system, under `--conf` if that is given. The flag `--port` may change with it. */
export async function loadConfigured(
  command: Command,
  load: () => Promise<System>,
): Promise<System> {
  const folder: string | undefined = command.getOptionValue("conf");
  if (folder === undefined) return load();

  const { configure } = await import("./configure.ts");
  const isPortGiven = command.getOptionValueSource("port") !== "default";
  const { system, port } = await configure(folder, load, isPortGiven);

  if (port !== undefined) command.setOptionValue("port", port);
  return system;
}
