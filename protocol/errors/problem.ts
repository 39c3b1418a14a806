import { ServiceFailure } from "./service-failure.ts";
import { SyncpointError } from "./syncpoint-error.ts";

/** An error that may be shown to a caller. */
export type Failure = SyncpointError | ServiceFailure;

/** An error on the wire, in the shape of RFC 9457. */
export interface Problem {
  status: number;
  code: string;
  detail: string;
  number?: number;
  details?: unknown;
}

export function isFailure(error: unknown): error is Failure {
  return error instanceof SyncpointError || error instanceof ServiceFailure;
}

/** Describes an error for a caller. An unexpected one may hold secrets, so its text stays here. */
export function toProblem(error: unknown): Problem {
  const failure = isFailure(error)
    ? error
    : new SyncpointError(
        "DCRPCER_SYSERR",
        "The node met an internal error. Its log has the cause.",
      );
  const problem: Problem = { status: failure.status, code: failure.code, detail: failure.message };

  if (failure instanceof SyncpointError && failure.number !== undefined) {
    problem.number = failure.number;
  }
  if (failure.details !== undefined) problem.details = failure.details;

  return problem;
}
