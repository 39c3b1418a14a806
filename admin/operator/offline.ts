/** Data that no node runs on: a backup, or the folder of a stopped node. */
import { existsSync, statSync } from "node:fs";
import { mkdir, mkdtemp, readdir, rename, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Label } from "../../storage/backup/inventory.ts";
import { type BackupInfo, loadBackup, openOffline } from "../../storage/backup/load-backup.ts";
import type { Database } from "../../storage/database.ts";
import { JOURNAL_FILE, SqliteStore, TABLES_FILE } from "../../storage/sqlite/sqlite-store.ts";
import { cannotWrite, chunksOf, syncPath } from "./files.ts";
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
  if (hasData(path)) return withFolder(path, true, work);

  throw new SyncpointError("INVALID_FILE", `${path} is neither a backup nor a data folder.`);
}

/** Replays a backup into a temporary folder, which lasts as long as `work`. */
export async function withBackup<T>(
  chunks: AsyncIterable<Uint8Array>,
  name: string,
  work: Work<T>,
): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), "syncpoint-"));

  try {
    return await withFolder(folder, false, async (database) => {
      const info = await withByteCount("Reading", chunks, (counted) =>
        loadBackup(counted, name, database),
      );
      return work(database, info.declared);
    });
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** Makes a data folder of a backup. It never touches data that is there. */
export async function restore(file: string, folder: string): Promise<BackupInfo> {
  const leftovers = isFolder(folder) ? await readdir(folder) : [];

  if (leftovers.some((name) => name.startsWith(JOURNAL_FILE) || name.startsWith(TABLES_FILE))) {
    const message = `${folder} holds data. Move it away first, or choose another --data folder.`;
    throw new SyncpointError("ALREADY_EXISTS", message);
  }

  // Within the folder, since that may be a volume of its own.
  const draft = join(folder, `restoring-${process.pid}`);

  try {
    await mkdir(draft, { recursive: true, mode: 0o700 });

    const info = await withFolder(draft, true, (database) =>
      withByteCount("Restoring", chunksOf(file), (chunks) => loadBackup(chunks, file, database)),
    );

    if (info.space !== undefined) {
      throw new SyncpointError(
        "INVALID_FILE",
        `${file} holds one table, and is not a whole backup.`,
      );
    }

    // A node refuses a folder with only one of the two, so a crash between them does no harm.
    for (const name of [TABLES_FILE, JOURNAL_FILE])
      await rename(join(draft, name), join(folder, name));
    await syncPath(folder);

    return info;
  } catch (error) {
    throw cannotWrite(folder, error);
  } finally {
    await rm(draft, { recursive: true, force: true }).catch(() => undefined);
  }
}

async function withFolder<T>(folder: string, sync: boolean, work: Work<T>): Promise<T> {
  const database = await openOffline(new SqliteStore(folder, { sync }));

  try {
    return await work(database);
  } finally {
    await database.close();
  }
}
