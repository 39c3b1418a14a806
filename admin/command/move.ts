import { existsSync } from "node:fs";
import type { Command } from "commander";
import { defaultLimits } from "../../actors/system/limits.ts";
import { systemClock as clock } from "../../protocol/clock.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { consoleLog as log } from "../../protocol/log.ts";
import { Database } from "../../storage/database.ts";
import { moveData } from "../../storage/move.ts";
import { DEFAULT_NODE, isStoreUrl, openStoreAt } from "../../storage/open-store.ts";
import { SqliteStore } from "../../storage/sqlite/sqlite-store.ts";
import { flag, nonEmpty } from "./flags.ts";

const PROGRESS_EVERY = 100_000;

export function addMove(program: Command): void {
  program
    .command("move")
    .description("move a stopped node's data between a folder and PostgreSQL")
    .argument("<from>", "a data folder or a postgres:// URL")
    .argument("<to>", "another, with no data of this node in it")
    .addOption(
      flag("--node <id>", "the node's id in PostgreSQL").default(DEFAULT_NODE).argParser(nonEmpty),
    )
    .action(async (from: string, to: string, { node }: { node: string }) => {
      if (!isStoreUrl(from) && !existsSync(from))
        throw new SyncpointError("STORE_MOVED", `There is no folder ${from}.`);

      const count = await withDatabase(from, node, (source) =>
        withDatabase(to, node, (target) => moveData(source, target, showProgress)),
      );

      console.log(`Moved ${count} records. The source is marked, and will no longer start.`);
    });
}

async function withDatabase<T>(
  place: string,
  node: string,
  work: (database: Database) => Promise<T>,
): Promise<T> {
  const store = place.includes("://")
    ? await openStoreAt(place, { node, clock, log, shouldWait: false })
    : new SqliteStore(place);

  // A failure reaches `work` too, at its next commit.
  const database = await Database.open(store, { ...defaultLimits, clock, onFailed() {} });

  try {
    return await work(database);
  } finally {
    await database.close();
  }
}

function showProgress(count: number): void {
  if (count % PROGRESS_EVERY === 0) console.error(`${count} records so far`);
}
