/**
 * All requests of a client over one WebSocket.
 *
 * A request is `waiting` or `sent` until it is answered or cancelled. When the link is lost, those
 * that were sent go back to the head of the line, so the node sees every request in the order
 * given. Their keys make the repeat harmless.
 */
import { Backoff } from "../../backoff.ts";
import type { EnvelopeId, ServerEnvelope } from "../../websocket/envelope.ts";
import type { Endpoint } from "../endpoint.ts";
import { failureOf, isPassing } from "../failures.ts";
import type { ClientRequest, Exchange, Feed, Transport } from "../transport.ts";
import { encodeEnvelope } from "./frames.ts";
import { Link } from "./link.ts";
import { SocketFeed } from "./socket-feed.ts";

/** Fewer than a node runs at once for a connection, so that a ping always finds room. */
const MAX_SENT = 500;
const MAX_SENT_BYTES = 8 << 20;

interface Attempt {
  envelope: Uint8Array;
  resolve(reply: unknown): void;
  reject(error: unknown): void;
}

export class SocketTransport implements Transport {
  readonly pipelineDepth = 256;
  readonly pushListeners = new Set<(body: unknown) => void>();
  readonly disconnectListeners = new Set<() => void>();
  readonly #endpoint: Endpoint;
  readonly #backoff: Backoff;
  readonly #closed = new AbortController();
  readonly #sent = new Map<EnvelopeId | null, Attempt>();
  #waiting = new Map<EnvelopeId | null, Attempt>();
  #sentBytes = 0;
  #ids = 0;
  #link: Link | undefined;
  /** Whether the node has served this link, and may so have noted it for pushes. */
  #isKnown = false;
  #isPausing = false;
  #willAdvance = false;

  constructor(endpoint: Endpoint) {
    this.#endpoint = endpoint;
    this.#backoff = new Backoff(endpoint);
  }

  prepare(request: ClientRequest): Exchange {
    const id = ++this.#ids;
    const envelope = encodeEnvelope(id, request);

    return {
      attempt: () =>
        new Promise((resolve, reject) => {
          this.#waiting.set(id, { envelope, resolve, reject });
          this.#advance();
        }),
      cancel: (reason) => {
        if (this.#sent.has(id)) this.#link?.withdraw(envelope);
        this.#take(id)?.reject(reason);
        this.#advanceSoon();
      },
    };
  }

  feed(terminal: string, after: number): Feed {
    return new SocketFeed(this.#endpoint, terminal, after);
  }

  close(): void {
    this.#closed.abort();
    this.#link?.close();
  }

  #advance(): void {
    if (this.#isPausing || this.#waiting.size === 0) return;

    for (const [id, attempt] of this.#waiting) {
      if (this.#sent.size >= MAX_SENT || this.#sentBytes >= MAX_SENT_BYTES) return;

      this.#waiting.delete(id);
      this.#sent.set(id, attempt);
      this.#sentBytes += attempt.envelope.length;

      this.#link ??= new Link(this.#endpoint, "/ws", {
        onEnvelope: (envelope) => this.#receive(envelope),
        onLost: (error) => void this.#recover(error),
      });
      this.#link.send(attempt.envelope);
    }
  }

  /** Once for a whole frame: finding the head of a long Map that is emptied from the front is slow. */
  #advanceSoon(): void {
    if (this.#willAdvance || this.#waiting.size === 0) return;

    this.#willAdvance = true;
    queueMicrotask(() => {
      this.#willAdvance = false;
      this.#advance();
    });
  }

  #take(id: EnvelopeId | null): Attempt | undefined {
    const attempt = this.#sent.get(id) ?? this.#waiting.get(id);

    if (this.#sent.delete(id)) this.#sentBytes -= attempt?.envelope.length ?? 0;
    else this.#waiting.delete(id);

    return attempt;
  }

  #receive(envelope: ServerEnvelope): void {
    if (envelope.type === "error") {
      const failure = failureOf(envelope.error);

      // A stopping node refuses all that follows too, so it is as good as gone.
      if (failure.code === "DCRPCER_OLTF_NOT_UP") return void this.#recover(failure);

      this.#take(envelope.id)?.reject(failure);
    } else if (envelope.type === "reply" || envelope.type === "accepted") {
      this.#take(envelope.id)?.resolve(envelope.type === "reply" ? envelope.body : undefined);
    } else if (envelope.type === "push") {
      tell(this.pushListeners, envelope.body);
    }

    this.#isKnown = true;
    this.#backoff.reset();
    this.#advanceSoon();
  }

  async #recover(error: unknown): Promise<void> {
    this.#link?.close();
    this.#link = undefined;
    this.#waiting = new Map([...this.#sent, ...this.#waiting]);
    this.#sent.clear();
    this.#sentBytes = 0;

    if (this.#isKnown) tell(this.disconnectListeners, undefined);
    this.#isKnown = false;

    if (this.#waiting.size === 0) return;
    if (!isPassing(error)) {
      for (const { reject } of this.#waiting.values()) reject(error);
      return this.#waiting.clear();
    }

    this.#endpoint.onRetry(error);
    this.#isPausing = true;
    await this.#backoff.pause(this.#closed.signal);

    this.#isPausing = false;
    this.#advance();
  }
}

/** Each apart, so that one that throws cannot cost the rest of a frame. */
function tell<Value>(listeners: ReadonlySet<(value: Value) => void>, value: Value): void {
  for (const listener of listeners) queueMicrotask(() => listener(value));
}
