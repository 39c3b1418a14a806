import { BEARER_PROTOCOL_PREFIX } from "../access/bearer.ts";
import { type Clock, systemClock } from "../clock.ts";
import { decode, encodeTrusted } from "../codec/msgpack.ts";
import type { Problem } from "../errors/problem.ts";
import { SyncpointError } from "../errors/syncpoint-error.ts";
import { MSGPACK_TYPE } from "../http/media-type.ts";
import { quote } from "../names.ts";
import { MSGPACK_PROTOCOL } from "../websocket/envelope.ts";
import type { ClientOptions } from "./client-options.ts";
import { failureOf, unreachable } from "./failures.ts";

/** What both a header and a subprotocol can hold. The node's tokens and JWTs keep within it. */
const TOKEN = /^[\w.~+-]*$/;

export interface HttpRequest {
  /** MessagePack. With it the request is a POST. */
  body?: Uint8Array;
  headers?: Record<string, string>;
  signal: AbortSignal;
}

/** One node, and the client's settings for talking to it. */
export class Endpoint {
  readonly url: string;
  readonly clock: Clock;
  readonly timeoutMs: number;
  readonly backoffMs: number;
  readonly maxBackoffMs: number;
  readonly heartbeatMs: number;
  readonly queueLimit: number;
  readonly onRetry: (error: Error) => void;
  readonly #options: ClientOptions;

  constructor(url: string | URL, options: ClientOptions) {
    this.url = baseOf(url);
    this.clock = options.clock ?? systemClock;
    this.timeoutMs = options.timeoutMs ?? 60_000;
    this.backoffMs = options.backoffMs ?? 50;
    this.maxBackoffMs = options.maxBackoffMs ?? 5000;
    this.heartbeatMs = options.heartbeatMs ?? 15_000;
    this.queueLimit = options.queueLimit ?? 100_000;
    // Apart, so that a listener that throws cannot end a retry loop.
    this.onRetry = (error) => queueMicrotask(() => options.onRetry?.(error));
    this.#options = options;
  }

  get hasWebSocket(): boolean {
    return (this.#options.WebSocket ?? globalThis.WebSocket) !== undefined;
  }

  /** Gives the body of a 200, and nothing for another success. */
  async request(path: string, { body, headers, signal }: HttpRequest): Promise<unknown> {
    const token = await this.#token();
    const { fetch = globalThis.fetch } = this.#options;
    let response: Response;
    let bytes: Uint8Array;

    try {
      response = await fetch(this.url + path, {
        method: body ? "POST" : "GET",
        headers: {
          Accept: MSGPACK_TYPE,
          ...(body && { "Content-Type": MSGPACK_TYPE }),
          ...(token && { Authorization: `Bearer ${token}` }),
          ...headers,
        },
        body: body as BodyInit | undefined,
        signal,
      });
      bytes = new Uint8Array(await response.arrayBuffer());
    } catch (error) {
      throw signal.aborted ? signal.reason : unreachable(this.url, error);
    }

    return this.#read(response, bytes);
  }

  async acknowledge(terminal: string, sequence: number, signal: AbortSignal): Promise<void> {
    await this.request(`/terminals/${terminal}/ack`, { body: encodeTrusted({ sequence }), signal });
  }

  async openSocket(path: string): Promise<WebSocket> {
    const token = await this.#token();
    const protocols = [MSGPACK_PROTOCOL, ...(token ? [BEARER_PROTOCOL_PREFIX + token] : [])];
    const Socket = this.#options.WebSocket ?? WebSocket;

    return new Socket(this.url.replace(/^http/, "ws") + path, protocols) as WebSocket;
  }

  #read({ status, headers }: Response, bytes: Uint8Array): unknown {
    const type = headers.get("content-type") ?? "";

    if (status === 204 || (status === 202 && type === MSGPACK_TYPE)) return undefined;
    if (status === 200 && type === MSGPACK_TYPE) return decode(bytes);
    if (type.startsWith("application/problem+json")) {
      throw failureOf(JSON.parse(new TextDecoder().decode(bytes)) as Problem);
    }

    // A proxy answers so for a node that is down.
    if (status >= 502 && status <= 504) throw unreachable(this.url, `a proxy answered ${status}.`);

    const message = `${this.url} answered ${status} with ${quote(type)}. Is it a Syncpoint node?`;
    throw new SyncpointError("DCRPCER_INVALID_REPLY", message);
  }

  async #token(): Promise<string | undefined> {
    const given = this.#options.token;
    const token = typeof given === "function" ? await given() : given;
    if (token === undefined || TOKEN.test(token)) return token;

    const message =
      "A token may hold only letters, digits and _ . ~ + -. Is there a space or a line end in it?";
    throw new SyncpointError("DCRPCER_INVALID_ARGS", message);
  }
}

/** In a page, a path such as `"/"` is taken from the page's own address. */
function baseOf(url: string | URL): string {
  try {
    const { protocol, host, pathname } = new URL(url, globalThis.location?.href);
    const scheme = protocol.replace(/^ws/, "http");

    if (/^https?:$/.test(scheme)) return `${scheme}//${host}${pathname.replace(/\/+$/, "")}`;
  } catch {
    // Refused below.
  }

  const message = `${quote(String(url))} is not a node's address. Give one like "http://127.0.0.1:7070".`;
  throw new SyncpointError("DCRPCER_INVALID_ARGS", message);
}
