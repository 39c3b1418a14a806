import type { FileHandle } from "node:fs/promises";
import type { Command } from "commander";
import { systemClock } from "../../protocol/clock.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import {
  type CatalogEntry,
  type CheckReport,
  catalogOf,
  checkRecords,
} from "../../storage/backup/inventory.ts";
import { loadBackup } from "../../storage/backup/load-backup.ts";
import { takeBackup } from "../../storage/backup/take-backup.ts";
import { checkFiles } from "../../storage/sqlite/check-files.ts";
import { flag, nonEmpty } from "../command/flags.ts";
import { writeWhole } from "./files.ts";
import { hasData, isFolder, liveOrOffline, withDatabase } from "./offline.ts";
import { count, formatBytes, formatTable, harmless, show } from "./output.ts";
import { withByteCount, withProgress } from "./progress.ts";
import { type NodeFlags, withNodeFlags } from "./remote-node.ts";
import { restore } from "./restore.ts";

const SOURCE = "a backup or a stopped node's data folder; by default the node of --data";

export function addBackupCommands(program: Command): void {
  withNodeFlags(program.command("backup"))
    .description("copy all data to one file, as it stands at one moment, while the node serves")
    .argument("<file>", "the backup to write")
    .option("--force", "replace the file if it exists")
    .action(backUp);

  program
    .command("restore")
    .description("make a new data folder from a backup")
    .argument("<file>", "the backup")
    .addOption(flag("--data <folder>", "the folder to make").default("./data").argParser(nonEmpty))
    .addOption(flag("--json", "print JSON, for scripts"))
    .action(restoreFolder);

  withNodeFlags(program.command("check"))
    .description("read every record, and fail if anything is damaged")
    .argument("[source]", SOURCE)
    .action(check);

  withNodeFlags(program.command("catalog"))
    .description("every table, file and queue with its size")
    .argument("[source]", SOURCE)
    .option("--all", "show the monitor's own records too")
    .action(catalog);
}

async function backUp(file: string, flags: NodeFlags & { force?: boolean }): Promise<void> {
  const result = await writeWhole(file, flags, async (handle) => {
    const save = (chunks: AsyncIterable<Uint8Array>): ReturnType<typeof loadBackup> =>
      withByteCount("Copying", chunks, (it) =>
        loadBackup(written(it, handle), "The node's backup"),
      );

    const { takenAt } = await liveOrOffline(
      flags,
      undefined,
      (node) => save(node.stream("backup")),
      (folder) => withDatabase(folder, (database) => save(takeBackup(database, systemClock))),
    );

    return { file, takenAt, bytes: (await handle.stat()).size };
  });

  await show(
    result,
    flags,
    ({ takenAt, bytes }) =>
      `Wrote ${file} (${formatBytes(bytes)}), as of ${takenAt.toISOString()}.`,
  );
}

async function* written(
  chunks: AsyncIterable<Uint8Array>,
  handle: FileHandle,
): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    await handle.writeFile(chunk);
    yield chunk;
  }
}

async function restoreFolder(file: string, flags: NodeFlags): Promise<void> {
  const { data } = flags;

  if (process.env.SYNCPOINT_STORE) {
    const message =
      "restore makes a data folder, and SYNCPOINT_STORE names another store. Unset it, restore, then use move.";
    throw new SyncpointError("DCADMER_PARAM", message);
  }

  const { takenAt } = await restore(file, data);
  await show({ data, takenAt }, flags, () => `Restored ${data}, as of ${takenAt.toISOString()}.`);
}

async function check(source: string | undefined, flags: NodeFlags): Promise<void> {
  const checking = <T>(work: () => Promise<T>): Promise<T> => withProgress(() => "Checking", work);

  const report = await liveOrOffline(
    flags,
    source,
    (node) => checking(() => node.operate<CheckReport>("check")),
    async (path) => {
      // Before the store is opened, which would fold the journal into damaged tables.
      const faults = isFolder(path) && hasData(path) ? checkFiles(path) : [];
      if (faults.length > 0) return { records: 0, faults };

      return withDatabase(path, (database) => checking(() => checkRecords(database)));
    },
  );

  await show(
    report,
    flags,
    ({ records, faults }) =>
      faults.map(harmless).join("\n") || `No damage in ${count(records, "record")}.`,
  );

  if (report.faults.length === 0) return;
  throw new SyncpointError("STORE_DAMAGED", "The data is damaged. Restore it from a sound backup.");
}

async function catalog(
  source: string | undefined,
  flags: NodeFlags & { all?: boolean },
): Promise<void> {
  const counting = <T>(work: () => Promise<T>): Promise<T> => withProgress(() => "Counting", work);

  const entries = await liveOrOffline(
    flags,
    source,
    (node) => counting(() => node.operate<CatalogEntry[]>("catalog")),
    (path) =>
      withDatabase(path, (database, declared) => counting(() => catalogOf(database, declared))),
  );
  const shown = entries.filter(({ kind }) => flags.all || kind !== "internal");

  await show(shown, flags, () =>
    formatTable(shown.map(({ bytes, ...entry }) => ({ ...entry, size: formatBytes(bytes) }))),
  );
}
