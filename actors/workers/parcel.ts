/** A structured clone strips an error of its class and its code. A parcel keeps them. */
import type { ErrorCode } from "../../protocol/errors/error-codes.ts";
import { isFailure } from "../../protocol/errors/problem.ts";
import { ServiceFailure } from "../../protocol/errors/service-failure.ts";
import { messageOf, SyncpointError } from "../../protocol/errors/syncpoint-error.ts";

export interface ErrorParcel {
  kind: "monitor" | "service" | "crash";
  name: string;
  message: string;
  stack: string | undefined;
  cause: ErrorParcel | undefined;
  code?: string;
  status?: number;
  details?: unknown;
}

/** How a call ended. */
export type Outcome = { value: unknown } | { error: ErrorParcel };

const MAX_CAUSES = 8;

export function packError(thrown: unknown, causes = MAX_CAUSES): ErrorParcel {
  const error = thrown instanceof Error ? thrown : new Error(messageOf(thrown));
  const { name, message, stack } = error;
  const cause =
    error.cause !== undefined && causes > 0 ? packError(error.cause, causes - 1) : undefined;

  if (!isFailure(error)) {
    const { code } = Object(error);
    return {
      kind: "crash",
      name,
      message,
      stack,
      cause,
      ...(typeof code === "string" && { code }),
    };
  }

  const { code, status, details } = error;
  const kind = error instanceof SyncpointError ? "monitor" : "service";

  return { kind, name, message, stack, cause, code, status, details };
}

export function unpackError(parcel: ErrorParcel): Error {
  const { kind, name, message, stack, code = "", status, details } = parcel;
  const cause = parcel.cause && unpackError(parcel.cause);
  const error =
    kind === "monitor"
      ? new SyncpointError(code as ErrorCode, message, { status, details, cause })
      : kind === "service"
        ? new ServiceFailure(code, details)
        : Object.assign(new Error(message, { cause }), code && { code });

  return Object.assign(error, { name, message, stack });
}

export async function outcomeOf(work: () => unknown): Promise<Outcome> {
  try {
    return { value: await work() };
  } catch (error) {
    return { error: packError(error) };
  }
}

/** Gives the value, or throws the error. */
export function openOutcome(outcome: Outcome): unknown {
  if ("error" in outcome) throw unpackError(outcome.error);
  return outcome.value;
}
