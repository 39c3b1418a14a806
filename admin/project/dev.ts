import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, watch } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import type { Command } from "commander";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";

/** An editor's save is often several events. */
const SETTLE_MS = 80;

const SOURCE = /\.(?:[cm]?[jt]sx?|json|cpy|cbl|def|idl)$/i;
const NOT_SOURCE = /(?:^|[\\/])(?:node_modules|dist|\.[^\\/]+)(?:[\\/]|$)|\.test\.\w+$/;

export function addDev(program: Command): void {
  const command = program
    .command("dev")
    .description("serve a system, and restart it when a source file changes")
    .argument("<app>", "the file whose default export is the system");

  const start = program.commands.find((other) => other.name() === "start");
  for (const option of start?.options ?? []) command.addOption(option);

  command.action((app: string) =>
    develop(app, process.argv.slice(process.argv.indexOf("dev", 2) + 1)),
  );
}

/** Each life of the system is a process, so nothing of the old code stays behind. */
async function develop(app: string, startArguments: string[]): Promise<void> {
  if (!existsSync(app)) {
    const message = `There is no file ${app}. Name the one that exports your system.`;
    throw new SyncpointError("INVALID_DEFINITION", message);
  }

  const isInProject = !relative(".", app).startsWith("..") && existsSync("package.json");
  const folder = isInProject ? resolve(".") : dirname(resolve(app));
  const asked = Promise.withResolvers<void>();

  let node = launch(startArguments);
  let restarts = Promise.resolve();
  let timer: ReturnType<typeof setTimeout> | undefined;

  const restart = async (file: string): Promise<void> => {
    console.log(`\n${file} has changed.`);
    await end(node);
    node = launch(startArguments);
  };

  const watcher = watch(folder, { recursive: true }, (_, file) => {
    if (!file || !SOURCE.test(file) || NOT_SOURCE.test(file)) return;

    clearTimeout(timer);
    timer = setTimeout(() => {
      restarts = restarts.then(() => restart(file));
    }, SETTLE_MS);
  });

  process.on("SIGTERM", () => asked.resolve());
  process.on("SIGINT", () => asked.resolve());
  await asked.promise;

  watcher.close();
  clearTimeout(timer);
  await restarts;
  await end(node);
}

function launch(startArguments: string[]): ChildProcess {
  const runtime = "Deno" in globalThis ? ["run", "-A"] : process.execArgv;
  const node = spawn(
    process.execPath,
    [...runtime, process.argv[1] ?? "", "start", ...startArguments],
    {
      stdio: "inherit",
    },
  );

  node.on("exit", (status) => {
    if (status && !node.killed) console.log("Waiting for a change.");
  });
  return node;
}

async function end(node: ChildProcess): Promise<void> {
  if (node.exitCode !== null || node.signalCode !== null) return;

  node.kill("SIGTERM");
  await once(node, "exit");
}
