import type { ConnectRequest, RemoteConversation, Turn } from "../../protocol/gateway.ts";
import type { Handler } from "../groups/handler-definition.ts";
import type { Monitor } from "../node/monitor.ts";
import { listingOf } from "../xopen/monitor/directory.ts";
import { Conversation, checkConverses } from "./conversation.ts";

/** The client's way in. */
export interface Door {
  call(request: ConnectRequest): Promise<Uint8Array>;
  /** Throws unless the client may use the service now. */
  allow(): void;
}

/** A conversation whose originator is a client. Each step is checked and synced as a call is. */
export class ClientConversation implements RemoteConversation {
  readonly opened: Promise<void>;
  readonly #monitor: Monitor;
  readonly #door: Door;
  readonly #conversation: Conversation;

  constructor(monitor: Monitor, handler: Handler, request: ConnectRequest, door: Door) {
    // Only someone who may call a service learns what kind it is.
    if (!listingOf(handler)) door.allow();
    checkConverses(handler);

    this.#monitor = monitor;
    this.#door = door;
    this.#conversation = new Conversation(undefined, request.handOver);
    this.opened = this.#conversation.open(request.body, (body) => door.call({ ...request, body }));
  }

  send(body: Uint8Array, handOver: boolean): Promise<void> {
    const conversation = this.#conversation;
    return this.#step(() => conversation.send(conversation.originator, body, handOver));
  }

  receive(): Promise<Turn> {
    const conversation = this.#conversation;
    return this.#step(() => conversation.receive(conversation.originator));
  }

  disconnect(): void {
    this.#conversation.cut("The client has disconnected.");
  }

  /** A stopping node admits nothing new, but waits for the call, which needs these steps to end. */
  async #step<T>(work: () => Promise<T>): Promise<T> {
    this.#door.allow();

    try {
      return await work();
    } finally {
      await this.#monitor.database.synced();
    }
  }
}
