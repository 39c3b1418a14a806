import { decode, encodeTrusted } from "../../codec/msgpack.ts";
import { SyncpointError } from "../../errors/syncpoint-error.ts";
import { CLOSE_REPLACED, type ServerEnvelope } from "../../websocket/envelope.ts";
import type { Endpoint } from "../endpoint.ts";
import { unreachable } from "../failures.ts";
import { framesOf } from "./frames.ts";

/** Requests have numbers for ids, so the answer to this is nobody's. */
const PING = encodeTrusted({ type: "ping", id: "ping" });

export interface LinkListener {
  onEnvelope(envelope: ServerEnvelope): void;
  /** Called once, unless the link is closed first. */
  onLost(error: unknown): void;
}

/** One WebSocket, from handshake to loss. What is sent in one turn shares a frame. */
export class Link {
  readonly #endpoint: Endpoint;
  readonly #path: string;
  readonly #listener: LinkListener;
  readonly #closed = new AbortController();
  #socket: WebSocket | undefined;
  #isOpen = false;
  #unsent: Uint8Array[] = [];
  #heartbeat: unknown;
  #silentBeats = 0;
  #bufferedAtBeat = 0;

  constructor(endpoint: Endpoint, path: string, listener: LinkListener) {
    this.#endpoint = endpoint;
    this.#path = path;
    this.#listener = listener;
    this.#scheduleBeat();

    endpoint.openSocket(path).then(
      (socket) => this.#adopt(socket),
      (error) => this.#lose(error),
    );
  }

  send(envelope: Uint8Array): void {
    if (this.#unsent.push(envelope) === 1) queueMicrotask(() => this.#flush());
  }

  /** Takes back an envelope that is still waiting for the handshake. */
  withdraw(envelope: Uint8Array): void {
    this.#unsent = this.#unsent.filter((it) => it !== envelope);
  }

  close(): void {
    this.#flush();
    this.#isOpen = false;
    this.#closed.abort();
    this.#endpoint.clock.clearTimeout(this.#heartbeat);
    this.#socket?.close();
  }

  #adopt(socket: WebSocket): void {
    this.#socket = socket;
    socket.binaryType = "arraybuffer";
    socket.onopen = () => {
      this.#isOpen = true;
      this.#silentBeats = 0;
      this.#flush();
    };
    socket.onmessage = ({ data }) => this.#receive(data);
    socket.onclose = (event) => void this.#onEnded(event);
    // Node sends no close event after a failed handshake.
    socket.onerror = () => this.#isOpen || void this.#onEnded({ code: 1006, reason: "" });

    if (this.#closed.signal.aborted) socket.close();
  }

  #flush(): void {
    if (!this.#isOpen) return;

    for (const frame of framesOf(this.#unsent)) this.#socket?.send(frame as BufferSource);
    this.#unsent = [];
  }

  #receive(frame: ArrayBuffer): void {
    const value = decode<ServerEnvelope | ServerEnvelope[]>(new Uint8Array(frame));
    this.#silentBeats = 0;

    for (const envelope of Array.isArray(value) ? value : [value]) {
      if (this.#isOpen) this.#listener.onEnvelope(envelope);
    }
  }

  async #onEnded({ code, reason }: { code: number; reason: string }): Promise<void> {
    if (this.#closed.signal.aborted || !this.#socket) return;
    this.#socket = undefined;

    if (code === CLOSE_REPLACED) return this.#lose(new SyncpointError("TERMINAL_TAKEN", reason));

    const refusal = this.#isOpen ? undefined : await this.#askWhyRefused();
    const closing = `the WebSocket closed with ${code}. ${reason}`.trim();

    this.#lose(refusal ?? unreachable(this.#endpoint.url, closing));
  }

  /** A WebSocket hides the answer to its handshake, but a plain request gets the same one. */
  async #askWhyRefused(): Promise<unknown> {
    try {
      await this.#endpoint.request(this.#path, { signal: this.#closed.signal });
    } catch (error) {
      // A node that would have let the handshake through misses only the handshake.
      if ((error as SyncpointError).code !== "MALFORMED_REQUEST") return error;
    }

    return undefined;
  }

  #scheduleBeat(): void {
    const { clock, heartbeatMs } = this.#endpoint;
    this.#heartbeat = clock.setTimeout(() => this.#beat(), heartbeatMs);
  }

  #beat(): void {
    const buffered = this.#socket?.bufferedAmount ?? 0;

    // An upload that is moving holds the ping back, and is a sign of life itself.
    if (buffered < this.#bufferedAtBeat) this.#silentBeats = 0;
    this.#bufferedAtBeat = buffered;

    if (++this.#silentBeats > 1) {
      this.#lose(unreachable(this.#endpoint.url, "it has fallen silent."));
    } else {
      this.send(PING);
      this.#scheduleBeat();
    }
  }

  #lose(error: unknown): void {
    if (this.#closed.signal.aborted) return;

    this.#unsent = [];
    this.close();
    this.#listener.onLost(error);
  }
}
