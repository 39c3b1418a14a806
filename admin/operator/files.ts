import { createReadStream, existsSync } from "node:fs";
import { type FileHandle, open, rename, rm } from "node:fs/promises";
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
  if (!force && existsSync(file)) {
    throw new SyncpointError("ALREADY_EXISTS", `${file} exists. Add --force to replace it.`);
  }

  const draft = `${file}.${process.pid}.partial`;

  try {
    await using handle = await open(draft, "wx", 0o600);
    const result = await fill(handle);

    await handle.sync();
    await rename(draft, file);
    await syncPath(dirname(file));
    return result;
  } catch (error) {
    await rm(draft, { force: true });
    throw cannotWrite(file, error);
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
