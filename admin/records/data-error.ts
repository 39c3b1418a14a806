import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";

/** A fault in a data file. `place` says which record or line. */
export function dataError(place: string, reason: string): SyncpointError {
  return new SyncpointError("INVALID_VALUE", `${place}: ${reason}`);
}

/** Runs a step on one record, and says in any refusal which record it was. */
export function at<T>(place: () => string, step: () => T): T {
  try {
    return step();
  } catch (error) {
    throw error instanceof SyncpointError ? dataError(place(), error.message) : error;
  }
}
