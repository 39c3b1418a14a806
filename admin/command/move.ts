import type { Command } from "commander";
import { systemClock as clock } from "../../protocol/clock.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { consoleLog as log } from "../../protocol/log.ts";
import { openOffline } from "../../storage/backup/load-backup.ts";
import type { Database } from "../../storage/database.ts";
import { moveData } from "../../storage/move.ts";
import { DEFAULT_NODE, isStoreUrl, openStoreAt } from "../../storage/open-store.ts";
import { SqliteStore } from "../../storage/sqlite/sqlite-store.ts";
import { hasData } from "../operator/offline.ts";
import { count } from "../operator/output.ts";
import { withProgress } from "../operator/progress.ts";
import { flag, nonEmpty } from "./flags.ts";

export function addMove(program: Command): void {
  program
    .command("move")
    .description("move a stopped node's data between a folder and PostgreSQL")
    .argument("<from>", "a data folder or a postgres:// URL")
    .argument("<to>", "another, with no data of this node in it")
    .addOption(
      flag("--node <id>", "the node's id in PostgreSQL").default(DEFAULT_NODE).argParser(nonEmpty),
    )
    .action(move);
}

async function move(from: string, to: string, { node }: { node: string }): Promise<void> {
  // Opening a folder would make a store of it.
  if (!isStoreUrl(from) && !hasData(from)) {
    throw new SyncpointError("STORE_MOVED", `${from} is not a data folder.`);
  }

  let moved = 0;

  await withProgress(
    () => `Moving: ${count(moved, "record")}`,
    () =>
      withDatabase(from, node, (source) =>
        withDatabase(to, node, (target) => moveData(source, target, () => moved++)),
      ),
  );

  console.log(`Moved ${count(moved, "record")}. The source is marked, and will no longer start.`);
}

async function withDatabase<T>(
  place: string,
  node: string,
  work: (database: Database) => Promise<T>,
): Promise<T> {
  const store = place.includes("://")
    ? await openStoreAt(place, { node, clock, log, shouldWait: false })
    : new SqliteStore(place);
  const database = await openOffline(store);

  try {
    return await work(database);
  } finally {
    await database.close();
  }
}
