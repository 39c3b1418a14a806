import { decode, encodeTrusted } from "../../../protocol/codec/msgpack.ts";
import { type Problem, toProblem } from "../../../protocol/errors/problem.ts";
import { messageOf } from "../../../protocol/errors/syncpoint-error.ts";
import { type Rules, rules } from "../../../protocol/options.ts";
import type { Message } from "../inputs/message.ts";

/** What is kept of an error is bounded, so that keeping it cannot fail. */
const MAX_TEXT_LENGTH = 4096;
const MAX_DETAILS_BYTES = 16_384;

/** The `noans` application that each error event goes to. */
export interface ErrorEventOptions {
  /** A message is for an application that does not exist. */
  ERREVT1?: string;
  /** A message met a queue that is full or shut down. */
  ERREVT2?: string;
  /** A queued message failed at its last attempt. */
  ERREVT3?: string;
  /** A timer's message could not be started, or was dropped after a restart. */
  ERREVT4?: string;
  /** An output was deleted before it was handed out. */
  ERREVTA?: string;
}

export type ErrorEventName = keyof ErrorEventOptions;

export const errorEventRules: Rules<ErrorEventOptions> = {
  ERREVT1: rules.name,
  ERREVT2: rules.name,
  ERREVT3: rules.name,
  ERREVT4: rules.name,
  ERREVTA: rules.name,
};

/** A message that was not handled, and why. */
export interface DeadLetter<Body = unknown> {
  event: ErrorEventName;
  /** The message's own. */
  id: string;
  application: string;
  terminal?: string;
  body: Body;
  receivedAt: Date;
  failedAt: Date;
  attempt: number;
  error: Problem;
  /** The text of a crash, which `error` leaves out. */
  cause?: string;
}

/**
 * The body that an error event's application gets.
 *
 * @example
 * const failed = { type: "noans", handler: (event: ErrorEvent, ctx) => ctx.send("alerts", event) };
 */
export interface ErrorEvent<Body = unknown> extends DeadLetter<Body> {
  /** If not, its sender got the error too and may send it again. */
  wasAccepted: boolean;
}

/** A failure, as it is stored. */
export interface Failure {
  event: ErrorEventName;
  message: Message;
  failedAt: number;
  error: Problem;
  cause: string | undefined;
}

export function failureOf(
  event: ErrorEventName,
  message: Message,
  error: unknown,
  failedAt: number,
): Failure {
  let cause = error instanceof Error ? error.cause : undefined;

  // A crash in a called service lies beneath the errors that carried it up.
  for (let depth = 0; depth < 8 && isWrapper(cause); depth++) cause = cause.cause;

  const { details, ...problem } = toProblem(error);
  const keepsDetails = details !== undefined && encodeTrusted(details).length <= MAX_DETAILS_BYTES;

  return {
    event,
    message,
    failedAt,
    error: { ...problem, detail: clip(problem.detail), ...(keepsDetails && { details }) },
    cause: cause === undefined ? undefined : clip(messageOf(cause)),
  };
}

export function describeFailure({ event, message, failedAt, error, cause }: Failure): DeadLetter {
  const { id, application, terminal, attempt } = message;

  return {
    event,
    id,
    application,
    ...(terminal === undefined ? {} : { terminal }),
    body: decode(message.body),
    receivedAt: new Date(message.receivedAt),
    failedAt: new Date(failedAt),
    attempt,
    error,
    ...(cause === undefined ? {} : { cause }),
  };
}

function clip(text: string): string {
  return text.slice(0, MAX_TEXT_LENGTH).toWellFormed();
}

function isWrapper(error: unknown): error is Error {
  return error instanceof Error && error.name === "SyncpointError" && error.cause !== undefined;
}
