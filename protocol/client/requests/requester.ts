import { type Abortable, Backoff } from "../../backoff.ts";
import { SyncpointError } from "../../errors/syncpoint-error.ts";
import type { CallOptions, RequestOptions } from "../client-options.ts";
import type { Endpoint } from "../endpoint.ts";
import { clientClosed } from "../failures.ts";
import type { ClientRequest, Exchange, Transport } from "../transport.ts";
import { checkRequest } from "./check-request.ts";
import { Lane } from "./lane.ts";
import { PendingRequest } from "./pending-request.ts";

/** Gives each request its key and its time limit, and tries it until it is answered. */
export class Requester {
  readonly #endpoint: Endpoint;
  readonly #transport: Transport;
  readonly #closed: Abortable;
  readonly #pending = new Set<PendingRequest>();
  readonly #lanes = new Map<string, Lane>();
  readonly #keyPrefix = randomPrefix();
  #keys = 0;

  constructor(endpoint: Endpoint, transport: Transport, closed: Abortable) {
    this.#endpoint = endpoint;
    this.#transport = transport;
    this.#closed = closed;

    closed.addEventListener("abort", () => {
      for (const request of this.#pending) request.fail(clientClosed());
    });
  }

  request(request: ClientRequest, options?: CallOptions): Promise<unknown> {
    return new Promise((resolve, reject) => {
      checkRequest(request, options);
      this.#checkRoom();

      if (options?.key !== undefined) request.key = options.key;
      else if (!options?.idempotent && !options?.test)
        request.key = this.#keyPrefix + (this.#keys++).toString(36);

      if (options?.priority !== undefined) request.priority = options.priority;
      if (options?.test) request.test = true;

      const exchange = this.#transport.prepare(request);
      const pending = this.#track(exchange, { ...options, key: request.key }, resolve, reject);

      if (request.type === "message" && request.terminal) this.#lane(request.terminal).add(pending);
      else void this.#persist(pending);
    });
  }

  /** Retries an exchange that needs no key. */
  repeat(exchange: Exchange): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#checkRoom();
      void this.#persist(this.#track(exchange, {}, resolve, reject));
    });
  }

  #checkRoom(): void {
    const { queueLimit } = this.#endpoint;

    if (this.#closed.aborted) throw clientClosed();
    if (this.#pending.size < queueLimit) return;

    const message = `${queueLimit} requests of this client are unanswered. Await some of them first.`;
    throw new SyncpointError("DCRPCER_SERVER_BUSY", message);
  }

  #track(
    exchange: Exchange,
    options: RequestOptions,
    resolve: (reply: unknown) => void,
    reject: (error: unknown) => void,
  ): PendingRequest {
    const outcome = { resolve, reject, onSettled: this.#forget };
    const pending = new PendingRequest(this.#endpoint, exchange, options, outcome);

    this.#pending.add(pending);
    return pending;
  }

  readonly #forget = (pending: PendingRequest): void => void this.#pending.delete(pending);

  async #persist(pending: PendingRequest): Promise<void> {
    let backoff: Backoff | undefined;

    for (let refusal = await pending.attempt(); refusal; refusal = await pending.attempt()) {
      this.#endpoint.onRetry(refusal);
      backoff ??= new Backoff(this.#endpoint);
      await backoff.pause(this.#closed);
    }
  }

  #lane(terminal: string): Lane {
    const lane =
      this.#lanes.get(terminal) ??
      new Lane(this.#endpoint, {
        depth: this.#transport.pipelineDepth,
        closed: this.#closed,
        onEmpty: () => this.#lanes.delete(terminal),
      });

    this.#lanes.set(terminal, lane);
    return lane;
  }
}

/** Not `crypto.randomUUID`, which a page served without TLS does not have. */
function randomPrefix(): string {
  return `${btoa(String.fromCharCode(...crypto.getRandomValues(new Uint8Array(15))))}.`;
}
