import { type ErrorCode, errorCodes } from "../errors/error-codes.ts";
import type { Failure, Problem } from "../errors/problem.ts";
import { ServiceFailure } from "../errors/service-failure.ts";
import { messageOf, SyncpointError } from "../errors/syncpoint-error.ts";

const PASSING: ReadonlySet<ErrorCode> = new Set<ErrorCode>([
  "DCRPCER_NET_DOWN",
  "DCRPCER_OLTF_NOT_UP",
  "DCRPCER_SERVICE_NOT_UP",
  "STORE_FAILED",
]);

/** Turns a problem from the wire back into the error that the node threw. */
export function failureOf({ status, code, detail, details }: Problem): Failure {
  const isKnown = Object.hasOwn(errorCodes, code);

  if (status === 422 && !(isKnown && errorCodes[code as ErrorCode].status === 422)) {
    return new ServiceFailure(code, details);
  }

  // A newer node may have codes that this client has not heard of.
  return isKnown
    ? new SyncpointError(code as ErrorCode, detail, { status, details })
    : new SyncpointError("DCRPCER_SYSERR", `${code}: ${detail}`, { status, details });
}

/** Whether the same request may well succeed a little later. */
export function isPassing(error: unknown): error is SyncpointError {
  return error instanceof SyncpointError && (error.status === 429 || PASSING.has(error.code));
}

export function unreachable(url: string, cause: unknown): SyncpointError {
  const message = `The node at ${url} cannot be reached: ${messageOf(cause)}`;
  return new SyncpointError("DCRPCER_NET_DOWN", message, { cause });
}

export function clientClosed(): SyncpointError {
  return new SyncpointError("CLIENT_CLOSED", "The client is closed. Create another.");
}
