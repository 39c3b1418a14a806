import type { Caller } from "../../../protocol/access/caller.ts";
import type { Clock } from "../../../protocol/clock.ts";
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import type { MessageRequest } from "../../../protocol/gateway.ts";
import type { Delivery } from "../../groups/executor.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import type { Application } from "../mhp.ts";
import { newMessageId } from "./message-id.ts";

/** An input message, as it is stored. */
export interface Message {
  id: string;
  application: string;
  body: Uint8Array;
  terminal: string | undefined;
  receivedAt: number;
  attempt: number;
  /** On whose behalf it is handled. */
  caller?: Caller;
  /** The node that is to handle it, if only one will do. */
  node?: string;
  /** The span that queued it, if tracing was on. */
  traceparent?: string;
  /** The key of the timer through which it can still be cancelled. */
  timer?: string;
  /** It reports an error event, so its own failure raises none. */
  isEvent?: true;
  /** It came while its input was held. */
  isHeld?: true;
  /** Its handler has committed a part of its work, so it must not run again unasked. */
  isPartlyCommitted?: true;
  /** How often the process has ended while it ran on `Probation`. */
  deaths?: number;
  /** Its body is among the `MemoryBodies`. */
  isInMemory?: true;
}

export function newMessage(
  { application, body, terminal, caller, traceparent }: MessageRequest,
  clock: Clock,
  id: string = newMessageId(),
): Message {
  const message: Message = { id, application, body, terminal, receivedAt: clock.now(), attempt: 1 };

  if (caller) message.caller = caller;
  if (traceparent) message.traceparent = traceparent;
  return message;
}

/** One transaction may have to give a message up and move the next, so each must leave room. */
export function checkMovable({ maxWriteBytes }: Transaction, { body }: Message): void {
  if (body.length <= maxWriteBytes / 4) return;

  const message = `The body has ${body.length} bytes, and a queued one may have a quarter of limits.transactionBytes, which is ${maxWriteBytes}.`;
  throw new SyncpointError("DCRPCER_MESSAGE_TOO_BIG", message);
}

export function deliveryOf(message: Message, handler: Application): Delivery {
  const { id, body, terminal, attempt } = message;
  const receivedAt = new Date(message.receivedAt);

  return {
    handler,
    body,
    message: { id, application: handler.name, terminal, receivedAt, attempt },
  };
}
