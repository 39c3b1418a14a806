import { systemClock } from "../../protocol/clock.ts";
import { decode } from "../../protocol/codec/msgpack.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { Database } from "../database.ts";
import { mergeBatches } from "../journal/batch.ts";
import { FORMAT_VERSION, type Store } from "../store.ts";
import { readFrames } from "./frames.ts";
import type { BackupEnd, BackupHeader } from "./take-backup.ts";

export type BackupInfo = BackupHeader & BackupEnd;

/** Opens a store that no node runs on. A failure of the store is thrown by the call that meets it. */
export function openOffline(store: Store): Promise<Database> {
  const sizes = { cacheBytes: 0, checkpointBytes: 16 << 20 };
  return Database.open(store, { ...sizes, clock: systemClock, onFailed: () => undefined });
}

/**
 * Verifies a backup and, if given an empty database, replays it there. After a failure that
 * database holds a part of the backup, and must be thrown away.
 */
export async function loadBackup(
  chunks: AsyncIterable<Uint8Array>,
  name: string,
  database?: Database,
): Promise<BackupInfo> {
  const info: Partial<BackupInfo> = {};

  for await (const { kind, body } of readFrames(chunks, name)) {
    if (kind !== "batch") {
      Object.assign(info, decode(body));
      checkFormat(name, info.format ?? 0);
    } else if (database) {
      database.commit(mergeBatches([body]));
      await database.synced();
      await database.congestion();
    }
  }

  return info as BackupInfo;
}

function checkFormat(name: string, format: number): void {
  if (format <= FORMAT_VERSION) return;

  const message =
    `${name} has format ${format}, and this Syncpoint reads up to ${FORMAT_VERSION}. ` +
    "Use the newer Syncpoint that wrote it.";
  throw new SyncpointError("STORE_TOO_NEW", message);
}
