import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";

/** A fault in a file that is to be imported. The command puts the file's name before it. */
export function faultAt(line: number | undefined, reason: string): SyncpointError {
  const message = line === undefined ? reason : `Line ${line}: ${reason}`;
  return new SyncpointError("INVALID_FILE", message, { details: { line } });
}
