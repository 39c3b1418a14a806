import { readFileSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { messageOf, SyncpointError } from "../errors/syncpoint-error.ts";
import { MAX_SOURCE_BYTES, type Source, tooLarge, toSource } from "./source.ts";

const reasons: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
};

/**
 * Reads a text file, however it was saved.
 *
 * @example
 * const tokens = tokenize(readSource("bank.def"), C_SYNTAX);
 */
export function readSource(path: string | URL): Source {
  const file = typeof path === "string" ? path : fileURLToPath(path);

  try {
    if (statSync(file).size > MAX_SOURCE_BYTES) throw tooLarge(file);
    return toSource(readFileSync(file), file);
  } catch (error) {
    throw cannotRead(file, error);
  }
}

/** Puts a failure of the file system into plain words. */
export function cannotRead(file: string, error: unknown): SyncpointError {
  if (error instanceof SyncpointError) return error;

  const reason = reasons[(error as NodeJS.ErrnoException).code ?? ""] ?? messageOf(error);
  return new SyncpointError("INVALID_DEFINITION", `Cannot read ${file}: ${reason}.`);
}
