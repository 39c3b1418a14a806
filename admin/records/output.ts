import { createWriteStream } from "node:fs";
import { rename, stat } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { cannotWrite, withDraft } from "../operator/files.ts";

type Parts = AsyncIterable<string | Uint8Array> | Iterable<string | Uint8Array>;

const BATCH_BYTES = 64 * 1024;

/** Writes to standard output, or to a file that appears only once it is complete. */
export async function writeOutput(parts: Parts, path?: string): Promise<void> {
  try {
    await (path ? toFile(parts, path) : toStandardOutput(parts));
  } catch (error) {
    // The reader has all that it wants, as `head` has.
    if ((error as NodeJS.ErrnoException).code === "EPIPE") return;

    throw cannotWrite(path ?? "the output", error);
  }
}

async function toStandardOutput(parts: Parts): Promise<void> {
  // Each write reports its own failure.
  process.stdout.on("error", () => {});

  for await (const batch of inBatches(parts)) {
    await new Promise<void>((resolve, reject) =>
      process.stdout.write(batch, (error) => (error ? reject(error) : resolve())),
    );
  }
}

async function toFile(parts: Parts, path: string): Promise<void> {
  const existing = await stat(path).catch(() => undefined);

  // A device or a pipe must not be replaced.
  if (existing && !existing.isFile()) return pipeline(inBatches(parts), createWriteStream(path));

  await withDraft(path, async (draft) => {
    await pipeline(inBatches(parts), createWriteStream(draft, { mode: existing?.mode }));
    await rename(draft, path);
  });
}

async function* inBatches(parts: Parts): AsyncIterable<Uint8Array> {
  let batch: Uint8Array[] = [];
  let size = 0;

  try {
    for await (const part of parts) {
      batch.push(typeof part === "string" ? Buffer.from(part) : part);
      size += part.length;

      if (size < BATCH_BYTES) continue;

      const full = Buffer.concat(batch);

      [batch, size] = [[], 0];
      yield full;
    }
  } finally {
    // Also after a faulty record, since those before it are good.
    if (size > 0) yield Buffer.concat(batch);
  }
}
