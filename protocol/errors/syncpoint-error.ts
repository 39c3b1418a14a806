import { type ErrorCode, errorCodes } from "./error-codes.ts";

export interface SyncpointErrorOptions {
  /** A value that tells a program more. It travels to the caller. */
  details?: unknown;
  /** What went wrong underneath. It goes to the log only. */
  cause?: unknown;
  /** Replaces the code's usual HTTP status. */
  status?: number;
}

/**
 * A refusal or failure of the monitor itself.
 *
 * @example
 * if (error instanceof SyncpointError && error.code === "DCTAMER_EXKEY") return "taken";
 */
export class SyncpointError extends Error {
  override readonly name = "SyncpointError";
  readonly code: ErrorCode;
  /** The number that OpenTP1 gives the same condition, if it has one. */
  readonly number: number | undefined;
  readonly status: number;
  readonly details: unknown;

  constructor(code: ErrorCode, message: string, options: SyncpointErrorOptions = {}) {
    super(message, options);
    this.code = code;
    this.number = errorCodes[code].number;
    this.status = options.status ?? errorCodes[code].status;
    this.details = options.details;
  }
}

/** The text of an error without its full stop, for use within a sentence. */
export function reasonOf(error: unknown): string {
  return messageOf(error).replace(/\.$/, "");
}

/** The text of anything that can be thrown. */
export function messageOf(error: unknown): string {
  if (error instanceof Error) return error.message;

  try {
    return String(error);
  } catch {
    return "a value that has no text";
  }
}
