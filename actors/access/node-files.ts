/** The two files through which the command finds a node and is let in. */
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { reasonOf, SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { newToken } from "./tokens.ts";

export const TOKEN_FILE = "admin.token";
export const URL_FILE = "node.url";

/** Gives the file's one line, or nothing if there is no such file. */
export function readNodeFile(folder: string, name: string): string | undefined {
  try {
    return readFileSync(join(folder, name), "utf8").trim() || undefined;
  } catch (error) {
    if ((error as { code?: string }).code === "ENOENT") return undefined;
    throw cannotUse(join(folder, name), error);
  }
}

/** The token in the folder, or a new one for `publish` to put there. */
export function adminTokenOf(folder: string | undefined, given: string | undefined): string {
  const token = given ?? (folder && readNodeFile(folder, TOKEN_FILE)) ?? newToken();
  if (/^[\w.~-]{32,1024}$/.test(token)) return token;

  const source = given === undefined ? join(folder ?? "", TOKEN_FILE) : "The admin token";
  const message = `${source} must be 32 or more of A-Z a-z 0-9 _ - . ~`;
  throw new SyncpointError("INVALID_DEFINITION", message);
}

/** Writes the files, and gives the function that takes the address away again. */
export function publish(folder: string, url: string, token: string | undefined): () => void {
  if (token && readNodeFile(folder, TOKEN_FILE) !== token) write(folder, TOKEN_FILE, token);
  write(folder, URL_FILE, url.replace("//0.0.0.0:", "//127.0.0.1:").replace("//[::]:", "//[::1]:"));

  return () => rmSync(join(folder, URL_FILE), { force: true });
}

/** A crash leaves the whole file or none, and at no moment can another user read it. */
function write(folder: string, name: string, line: string): void {
  const path = join(folder, name);

  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    rmSync(`${path}.new`, { force: true });
    writeFileSync(`${path}.new`, `${line}\n`, { mode: 0o600, flag: "wx" });
    renameSync(`${path}.new`, path);
  } catch (error) {
    throw cannotUse(path, error);
  }
}

function cannotUse(path: string, cause: unknown): SyncpointError {
  return new SyncpointError("INVALID_FILE", `Cannot use ${path}: ${reasonOf(cause)}.`, { cause });
}
