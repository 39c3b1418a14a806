import { encodeTrusted } from "../../codec/msgpack.ts";
import type { ServerEnvelope } from "../../websocket/envelope.ts";
import type { Endpoint } from "../endpoint.ts";
import { clientClosed, failureOf } from "../failures.ts";
import type { Feed, TerminalOutput } from "../transport.ts";
import { Link } from "./link.ts";

/** How many outputs the node may push beyond the last acknowledged, and so the most held here. */
const WINDOW = 512;

/** Reads a terminal over a WebSocket of its own, as the terminal's one consumer. */
export class SocketFeed implements Feed {
  readonly #link: Link;
  readonly #outputs: TerminalOutput[] = [];
  #handled = 0;
  #acknowledging: ReturnType<typeof setTimeout> | undefined;
  #ending: { error: unknown } | undefined;
  #wake: (() => void) | undefined;

  constructor(endpoint: Endpoint, terminal: string, after: number) {
    this.#link = new Link(endpoint, `/ws?terminal=${terminal}&window=${WINDOW}`, {
      onEnvelope: (envelope) => this.#receive(envelope),
      onLost: (error) => this.#end(error),
    });

    if (after > 0) this.acknowledge(after);
  }

  async next(): Promise<TerminalOutput> {
    for (;;) {
      if (this.#ending) throw this.#ending.error;

      const output = this.#outputs.shift();
      if (output) return output;

      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
  }

  acknowledge(sequence: number): void {
    this.#handled = sequence;

    // Each costs the node a transaction, so one covers a whole turn of the event loop.
    this.#acknowledging ??= setTimeout(() => this.#sendAcknowledgement(), 0);
  }

  close(): void {
    this.#end(clientClosed());
  }

  #sendAcknowledgement(): void {
    clearTimeout(this.#acknowledging);
    this.#acknowledging = undefined;
    this.#link.send(encodeTrusted({ type: "ack", sequence: this.#handled }));
  }

  #receive(envelope: ServerEnvelope): void {
    if (envelope.type === "error") this.#end(failureOf(envelope.error));
    if (envelope.type !== "output") return;

    this.#outputs.push({ sequence: envelope.sequence, body: envelope.body });
    this.#wake?.();
  }

  #end(error: unknown): void {
    if (this.#acknowledging !== undefined) this.#sendAcknowledgement();

    this.#ending ??= { error };
    this.#link.close();
    this.#wake?.();
  }
}
