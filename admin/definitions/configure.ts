import type { System } from "../../actors/system/system.ts";
import { applyDefinitions } from "./apply.ts";
import { planEnvironment } from "./plan/environment.ts";
import { Report } from "./plan/report.ts";
import { readFolder } from "./read/read-folder.ts";

/** Loads a system under the definitions of a folder, and prints what became of each. */
export async function configure(
  path: string,
  load: () => Promise<System>,
  isPortGiven: boolean,
): Promise<{ system: System; port: number | undefined }> {
  const folder = readFolder(path);
  const report = new Report(folder);

  // The system's modules may read their variables as they load.
  for (const [name, value] of planEnvironment(folder, process.env, report))
    process.env[name] = value;

  const system = await load();
  const { port } = applyDefinitions(system, folder, report);

  if (port && isPortGiven) report.overruled(port.statement, "--port comes first");
  console.log(String(report));

  return { system, port: isPortGiven ? undefined : port?.number };
}
