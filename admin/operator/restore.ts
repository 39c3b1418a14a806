/**
 * Makes a data folder of a backup. It never touches data that is there.
 *
 * A node refuses a folder that has tables and no journal. So an empty tables file comes first and
 * the journal last, and a restore that is under way or was cut short is never taken for a fresh start.
 */
import { mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { type BackupInfo, loadBackup } from "../../storage/backup/load-backup.ts";
import { JOURNAL_FILE, TABLES_FILE } from "../../storage/sqlite/sqlite-store.ts";
import { cannotWrite, chunksOf, syncPath, withDraft } from "./files.ts";
import { withFolder } from "./offline.ts";
import { withByteCount } from "./progress.ts";

const DRAFT = /^restoring\.[0-9a-f]{8}\.partial$/;

export async function restore(file: string, folder: string): Promise<BackupInfo> {
  const guard = join(folder, TABLES_FILE);
  const wasCutShort = isEmptyFile(guard);

  try {
    clear(folder);
    writeFileSync(guard, "", { flag: "a" });
    await syncPath(folder);

    // Within the folder, since that may be a volume of its own.
    return await withDraft(join(folder, "restoring"), async (draft) => {
      const info = await replay(file, draft);

      for (const name of [TABLES_FILE, JOURNAL_FILE]) {
        renameSync(join(draft, name), join(folder, name));
        await syncPath(folder);
      }

      return info;
    });
  } catch (error) {
    if (!wasCutShort && isEmptyFile(guard)) rmSync(guard);
    throw cannotWrite(folder, error);
  }
}

/** Makes the folder, or removes from it what an earlier restore has left. */
function clear(folder: string): void {
  mkdirSync(folder, { recursive: true, mode: 0o700 });

  const names = readdirSync(folder);
  const isData = (name: string): boolean =>
    name === TABLES_FILE
      ? !isEmptyFile(join(folder, name))
      : name.startsWith(JOURNAL_FILE) || name.startsWith(TABLES_FILE);

  if (names.some(isData)) {
    const message = `${folder} holds data. Move it away first, or choose another --data folder.`;
    throw new SyncpointError("ALREADY_EXISTS", message);
  }

  for (const name of names) if (DRAFT.test(name)) rmSync(join(folder, name), { recursive: true });
}

async function replay(file: string, folder: string): Promise<BackupInfo> {
  const info = await withFolder(folder, { sync: true }, (database) =>
    withByteCount("Restoring", chunksOf(file), (chunks) => loadBackup(chunks, file, database)),
  );
  if (info.space === undefined) return info;

  throw new SyncpointError("INVALID_FILE", `${file} holds one table, and is not a whole backup.`);
}

function isEmptyFile(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.size === 0;
}
