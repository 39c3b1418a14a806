import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { cannotWrite } from "../../operator/files.ts";
import { ignore, nameOf } from "../../project/init.ts";
import { manifestFor } from "../../project/manifest.ts";
import { projectFiles } from "../../project/template.ts";
import { planEnvironment } from "../plan/environment.ts";
import { planSystem } from "../plan/plan.ts";
import { Report } from "../plan/report.ts";
import { readFolder } from "../read/read-folder.ts";
import { copybookFiles } from "./copybook-files.ts";
import { systemFiles } from "./system-files.ts";

const REPORT_FILE = "import-report.txt";

/** Writes a project that runs as it is, with a handler to fill in for each entry point. */
export function importProject(
  path: string,
  { output, dryRun }: { output: string; dryRun: boolean },
): void {
  const folder = readFolder(path);
  const report = new Report(folder);
  // This machine's variables have no place in a project that will run on others.
  const environment = planEnvironment(folder, {}, report);
  const plan = planSystem(folder, report);

  const files = new Map([
    ...systemFiles(plan, folder, report),
    ...copybookFiles([...folder.skipped.keys()], report),
    ...envFile(environment, plan.port?.number),
  ]);

  files.set(REPORT_FILE, `${report}\n`);
  console.log(`${report}\n`);

  if (dryRun) return void console.log(["Would write:", ...files.keys()].join("\n  "));

  write(output, files);

  const steps = [...(output === "." ? [] : [`cd ${output}`]), "bun install", "bun run dev"];
  console.log(
    [`Made a project in ${resolve(output)}. Its handlers are in groups/. Next:`, ...steps].join(
      "\n  ",
    ),
  );
}

function envFile(
  environment: ReadonlyMap<string, string>,
  port: number | undefined,
): [string, string][] {
  const lines = [...environment].map(([name, value]) => `${name}=${quoted(value)}\n`);

  if (port) lines.unshift(`SYNCPOINT_PORT=${port}\n`);
  return lines.length > 0 ? [[".env", lines.join("")]] : [];
}

/** In double quotes, the `\n` of a Windows path would become a line end. */
function quoted(value: string): string {
  const mark = ["'", "`"].find((it) => !value.includes(it)) ?? '"';
  return mark + value.replaceAll("$", "\\$") + mark;
}

function write(output: string, files: ReadonlyMap<string, string>): void {
  const name = nameOf(output);
  const manifest = manifestFor(output, name);
  const tsconfig = join(output, "tsconfig.json");
  const taken = [...files.keys()].map((file) => join(output, file)).filter((it) => existsSync(it));

  if (taken.length > 0) {
    const message = `Nothing was written, so as not to replace ${taken.join(", ")}. Name a new folder with --output.`;
    throw new SyncpointError("ALREADY_EXISTS", message);
  }

  try {
    for (const [file, text] of files) {
      mkdirSync(dirname(join(output, file)), { recursive: true });
      writeFileSync(join(output, file), text, {
        flag: "wx",
        mode: file === ".env" ? 0o600 : 0o666,
      });
    }

    writeFileSync(join(output, "package.json"), manifest);
    ignore(join(output, ".gitignore"), ".env");
    if (!existsSync(tsconfig))
      writeFileSync(tsconfig, projectFiles(name)["tsconfig.json"] as string);
  } catch (error) {
    throw cannotWrite(output, error);
  }
}
