import { pauseAfter } from "../../../protocol/backoff.ts";
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import type { Message } from "../inputs/message.ts";
import type { RetryOptions } from "../mhp.ts";

const MAX_BACKOFF_MS = 3_600_000;

/** A handler's own verdict on its message, which overrules the application's policy. */
export class RollbackRequest extends SyncpointError {
  readonly mode: "retry" | "discard";

  constructor(handler: string, mode: "retry" | "discard") {
    super("DCMCFRTN_ROLLBACK", `${handler} rolled back, and asked to ${mode} the message.`);
    this.mode = mode;
  }
}

/** How long to wait before the next attempt. Gives nothing if there is to be none. */
export function pauseBeforeRetry(
  { attempts = 3, backoffMs = 200 }: RetryOptions = {},
  { attempt, isPartlyCommitted }: Message,
  error: unknown,
): number | undefined {
  const isOver =
    error instanceof RollbackRequest
      ? error.mode === "discard"
      : isPartlyCommitted || attempt >= attempts;
  if (isOver) return undefined;

  return pauseAfter(attempt, backoffMs, Math.max(backoffMs, MAX_BACKOFF_MS));
}
