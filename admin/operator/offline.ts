/** Data that no node runs on: a backup, or the folder of a stopped node. */
import { existsSync, statSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Label } from "../../storage/backup/inventory.ts";
import { loadBackup, openOffline } from "../../storage/backup/load-backup.ts";
import type { Database } from "../../storage/database.ts";
import { checkNotMoved } from "../../storage/move.ts";
import { JOURNAL_FILE, SqliteStore, TABLES_FILE } from "../../storage/sqlite/sqlite-store.ts";
import { chunksOf, withDraft } from "./files.ts";
import { withByteCount } from "./progress.ts";
import { type NodeFlags, RemoteNode } from "./remote-node.ts";

/** A backup also says which tables and queues its system had. */
type Work<T> = (database: Database, declared?: readonly Label[]) => Promise<T>;

export function hasData(folder: string): boolean {
  return [JOURNAL_FILE, TABLES_FILE].some((name) => existsSync(join(folder, name)));
}

export function isFolder(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
}

/** Works on `from` if it is given, else on the running node, else on its data folder. */
export async function liveOrOffline<T>(
  flags: NodeFlags,
  from: string | undefined,
  live: (node: RemoteNode) => Promise<T>,
  offline: (path: string) => Promise<T>,
): Promise<T> {
  if (from !== undefined) return offline(from);

  let node: RemoteNode;

  try {
    node = new RemoteNode(flags);
    await node.ping();
  } catch (error) {
    if (flags.url !== undefined || !hasData(flags.data)) throw error;

    // If a node does hold the folder, what matters is why it could not be reached.
    return offline(flags.data).catch((cause) => {
      throw cause?.code === "STORE_IN_USE" ? error : cause;
    });
  }

  return live(node);
}

/** Opens a backup or a data folder for the length of `work`. */
export function withDatabase<T>(path: string, work: Work<T>): Promise<T> {
  if (!isFolder(path)) return withBackup(chunksOf(path), path, work);

  if (!hasData(path)) {
    throw new SyncpointError("INVALID_FILE", `${path} is neither a backup nor a data folder.`);
  }

  return withFolder(path, { sync: true }, async (database) => {
    // A node whose data has gone to PostgreSQL still has this folder, for its token and address.
    await checkNotMoved(database);
    return work(database);
  });
}

/** Replays a backup into a temporary folder, which lasts as long as `work`. */
export function withBackup<T>(
  chunks: AsyncIterable<Uint8Array>,
  name: string,
  work: Work<T>,
): Promise<T> {
  return withDraft(join(tmpdir(), "syncpoint"), async (folder) => {
    await mkdir(folder, { mode: 0o700 });

    return withFolder(folder, { sync: false }, async (database) => {
      const info = await withByteCount("Reading", chunks, (counted) =>
        loadBackup(counted, name, database),
      );
      return work(database, info.declared);
    });
  });
}

export async function withFolder<T>(
  folder: string,
  options: { sync: boolean },
  work: Work<T>,
): Promise<T> {
  const database = await openOffline(new SqliteStore(folder, options));

  try {
    return await work(database);
  } finally {
    await database.close();
  }
}
