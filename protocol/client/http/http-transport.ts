import { encodeTrusted } from "../../codec/msgpack.ts";
import type { Endpoint } from "../endpoint.ts";
import type { ClientRequest, Exchange, Feed, Transport } from "../transport.ts";
import { HttpFeed } from "./http-feed.ts";

/** One POST for each request, and long polls for outputs. */
export class HttpTransport implements Transport {
  /** Requests on different connections can overtake one another. */
  readonly pipelineDepth = 1;
  readonly #endpoint: Endpoint;

  constructor(endpoint: Endpoint) {
    this.#endpoint = endpoint;
  }

  prepare(request: ClientRequest): Exchange {
    const body = encodeTrusted(request.body);
    const headers: Record<string, string> = {};
    const cancelled = new AbortController();
    const path =
      request.type === "call"
        ? `/rpc/${request.group}/${request.service}`
        : `/mcf/${request.application}`;

    if (request.key !== undefined) headers["Idempotency-Key"] = request.key;
    if (request.priority !== undefined) headers["Syncpoint-Priority"] = String(request.priority);
    if (request.test) headers["Syncpoint-Test"] = "true";
    if (request.type === "message" && request.terminal !== undefined) {
      headers["Syncpoint-Terminal"] = request.terminal;
    }

    return {
      attempt: () => this.#endpoint.request(path, { body, headers, signal: cancelled.signal }),
      cancel: (reason) => cancelled.abort(reason),
    };
  }

  feed(terminal: string, after: number): Feed {
    return new HttpFeed(this.#endpoint, terminal, after);
  }

  close(): void {
    // The runtime owns the connections.
  }
}
