import { once } from "node:events";
import { resolve } from "node:path";
import type { Command } from "commander";
import type { StartOptions } from "../../actors/node/start.ts";
import type { System } from "../../actors/system/system.ts";
import type { Log } from "../../protocol/log.ts";
import { shown } from "../../storage/postgres/driver.ts";
import { start } from "../console/start.ts";
import { addConfFlag, loadConfigured } from "../definitions/conf-flag.ts";
import { banner } from "./banner.ts";
import { addClusterFlags, clusterOf } from "./cluster-flags.ts";
import { addExposureFlags, exposureOf } from "./exposure-flags.ts";
import { flag, list, nonEmpty, wholeNumber } from "./flags.ts";
import { type BuiltIn, loadSystem } from "./load-system.ts";
import { addObservationFlags, observationOf } from "./observation-flags.ts";

type StartFlags = StartOptions & { data: string; store?: string };

export function addStart(program: Command, builtIn: BuiltIn | undefined): void {
  const command = program
    .command("start")
    .description("serve a system until SIGTERM or Ctrl-C")
    .addOption(
      flag("--port <number>", "the port; 0 picks a free one")
        .default(7070)
        .argParser(wholeNumber(0, 65_535)),
    )
    .addOption(
      flag("--host <address>", "the address to listen on").default("127.0.0.1").argParser(nonEmpty),
    )
    .addOption(
      flag("--data <folder>", "where the data is kept").default("./data").argParser(nonEmpty),
    )
    .addOption(flag("--store <url>", "keep the data in PostgreSQL, where a standby can take over"))
    .addOption(
      flag("--allowed-hosts <names>", "host names that the node may be reached by").argParser(list),
    )
    .addOption(
      flag("--allowed-origins <origins>", "origins whose pages may use the node").argParser(list),
    );

  addConfFlag(command);
  addClusterFlags(command);
  addExposureFlags(command);
  addObservationFlags(command);
  if (!builtIn) command.argument("<app>", "the file whose default export is the system");

  command.action(async () => {
    const system = await loadConfigured(command, () =>
      loadSystem(builtIn ?? (command.args[0] as string)),
    );
    const { conf: _, ...given } = command.opts<StartFlags & { conf?: string }>();
    const flags = exposureOf(clusterOf(command, given));

    await serveUntilStopped(system, observationOf(command, flags));
  });
}

async function serveUntilStopped(system: System, flags: StartFlags & { log: Log }): Promise<void> {
  const asked = new AbortController();
  const { signal } = asked;
  const stopAsked = once(signal, "abort").then(() => undefined);

  // A signal may come twice, once from the terminal and once from a parent that passes it on.
  process.on("SIGTERM", () => asked.abort());
  process.on("SIGINT", () => asked.abort());

  // What a handler left running has no transaction any more, and must not cost the others theirs.
  for (const event of ["unhandledRejection", "uncaughtException"]) {
    process.on(event, (error) =>
      flags.log("error", "An error was thrown outside any handler.", { error }),
    );
  }

  const node = await start(system, { ...flags, signal }).catch((error) => {
    if (!signal.aborted) throw error;
  });
  if (!node) return;

  console.log(banner(system, node.url, flags.store ? shown(flags.store) : resolve(flags.data)));

  const failure = await Promise.race([stopAsked, node.stopped]);
  if (failure) throw failure;

  await node.stop();
  console.log("Stopped.");
}
