import { randomBytes } from "node:crypto";
import { createReadStream, rmSync, statSync } from "node:fs";
import { type FileHandle, open, rename } from "node:fs/promises";
import { constants } from "node:os";
import { dirname } from "node:path";
import { messageOf, SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { cannotRead } from "../../protocol/text/read-source.ts";

/** The bytes of a file or, for `-`, of standard input. */
export async function* chunksOf(file: string): AsyncGenerator<Uint8Array> {
  try {
    yield* file === "-" ? process.stdin : createReadStream(file, { highWaterMark: 1 << 20 });
  } catch (error) {
    throw cannotRead(file, error);
  }
}

export async function bytesOf(file: string): Promise<Uint8Array> {
  return Buffer.concat(await Array.fromAsync(chunksOf(file)));
}

/** Makes a file that only its owner can read. It appears whole and synced, or not at all. */
export async function writeWhole<T>(
  file: string,
  { force }: { force?: boolean },
  fill: (handle: FileHandle) => Promise<T>,
): Promise<T> {
  try {
    checkReplaceable(file, force);

    return await withDraft(file, async (draft) => {
      await using handle = await open(draft, "wx", 0o600);
      const result = await fill(handle);

      await handle.sync();
      await rename(draft, file);
      await syncPath(dirname(file));
      return result;
    });
  } catch (error) {
    throw cannotWrite(file, error);
  }
}

function checkReplaceable(file: string, force = false): void {
  const existing = statSync(file, { throwIfNoEntry: false });

  if (file === "-" || (existing && !existing.isFile())) {
    throw new SyncpointError("INVALID_FILE", `${file} is not a plain file. Name one.`);
  }

  if (existing && !force) {
    throw new SyncpointError("ALREADY_EXISTS", `${file} exists. Add --force to replace it.`);
  }
}

/** Lends `work` a new path beside `path`, and removes what it leaves there: also after Ctrl-C. */
export async function withDraft<T>(path: string, work: (draft: string) => Promise<T>): Promise<T> {
  const draft = `${path}.${randomBytes(4).toString("hex")}.partial`;
  const remove = (): void => rmSync(draft, { recursive: true, force: true });
  const exit = (signal: NodeJS.Signals): never => process.exit(128 + constants.signals[signal]);

  process.on("exit", remove).on("SIGINT", exit).on("SIGTERM", exit);

  try {
    return await work(draft);
  } finally {
    process.off("exit", remove).off("SIGINT", exit).off("SIGTERM", exit);
    remove();
  }
}

export async function syncPath(path: string): Promise<void> {
  // Windows cannot open a folder, and needs no sync of one.
  if (process.platform === "win32") return;

  await using handle = await open(path, "r");
  await handle.sync();
}

export function cannotWrite(path: string, error: unknown): unknown {
  if (error instanceof SyncpointError || !Object(error).syscall) return error;

  const reason = Object(error).code === "ENOENT" ? "its folder does not exist" : messageOf(error);
  return new SyncpointError("INVALID_FILE", `Cannot write ${path}: ${reason}.`);
}
