import type { EnvelopeId, ServerEnvelope } from "../../websocket/envelope.ts";
import type { Endpoint } from "../endpoint.ts";
import { failureOf } from "../failures.ts";
import { encodeEnvelope } from "./frames.ts";
import { Link } from "./link.ts";

interface Asker {
  resolve(reply: unknown): void;
  reject(error: unknown): void;
}

/** Requests that belong to one WebSocket. None is sent again, and all fail when it is lost. */
export class Channel {
  readonly #link: Link;
  readonly #askers = new Map<EnvelopeId | null, Asker>();
  #ids = 0;
  #ending: { error: unknown } | undefined;

  constructor(endpoint: Endpoint) {
    this.#link = new Link(endpoint, "/ws", {
      onEnvelope: (envelope) => this.#receive(envelope),
      onLost: (error) => this.close(error),
    });
  }

  get isLost(): boolean {
    return this.#ending !== undefined;
  }

  /** The id of the latest request. */
  get lastId(): number {
    return this.#ids;
  }

  checkOpen(): void {
    if (this.#ending) throw this.#ending.error;
  }

  ask(request: object): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.checkOpen();
      this.#link.send(encodeEnvelope(++this.#ids, request));
      this.#askers.set(this.#ids, { resolve, reject });
    });
  }

  close(error: unknown): void {
    this.#ending ??= { error };
    this.#link.close();

    for (const { reject } of this.#askers.values()) reject(error);
    this.#askers.clear();
  }

  #receive(envelope: ServerEnvelope): void {
    if (!("id" in envelope)) return;

    const asker = this.#askers.get(envelope.id);
    this.#askers.delete(envelope.id);

    if (envelope.type === "error") asker?.reject(failureOf(envelope.error));
    else asker?.resolve(envelope.type === "reply" ? envelope.body : undefined);
  }
}
