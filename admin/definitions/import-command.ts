import { statSync } from "node:fs";
import type { Command } from "commander";

const OWN_FLAGS = ["output", "dry-run"];

/** `import` with one argument. With two it fills a table. */
export async function importDefinitions(folder: string, command: Command): Promise<void> {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    command.error(
      `error: ${folder} is not a folder of definition files. To fill a table, name a file after it.`,
    );
  }

  const stray = command.options.find(
    (it) =>
      !OWN_FLAGS.includes(it.name()) && command.getOptionValueSource(it.attributeName()) === "cli",
  );

  if (stray)
    command.error(`error: ${stray.long} is for filling a table, not for definition files.`);

  const { importProject } = await import("./project/import-project.ts");
  const { output = ".", dryRun = false } = command.opts();

  importProject(folder, { output, dryRun });
}
