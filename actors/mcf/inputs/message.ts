import type { Clock } from "../../../protocol/clock.ts";
import type { MessageRequest } from "../../../protocol/gateway.ts";
import type { Delivery } from "../../groups/executor.ts";
import type { Application } from "../mhp.ts";

/** An input message, as it is stored. */
export interface Message {
  id: string;
  application: string;
  body: Uint8Array;
  terminal: string | undefined;
  receivedAt: number;
  attempt: number;
}

export function newMessage({ application, body, terminal }: MessageRequest, clock: Clock): Message {
  return {
    id: crypto.randomUUID(),
    application,
    body,
    terminal,
    receivedAt: clock.now(),
    attempt: 1,
  };
}

export function deliveryOf(message: Message, handler: Application): Delivery {
  const { id, body, terminal, receivedAt, attempt } = message;
  return { handler, body, message: { id, terminal, receivedAt: new Date(receivedAt), attempt } };
}
