import { stringifyJson } from "../codec/json.ts";
import { encodeTrusted } from "../codec/msgpack.ts";
import type { Socket } from "../runtime/server.ts";
import type { ServerEnvelope } from "./envelope.ts";

/** Above this many unread bytes a peer is sent no more outputs and its requests wait. */
const HIGH_WATER_BYTES = 1 << 20;

/** The sending half of a session: it frames envelopes and knows whether the peer keeps up. */
export class Outlet {
  readonly #socket: Socket;
  readonly #isBinary: boolean;
  #pending: ServerEnvelope[] = [];
  #drained: PromiseWithResolvers<void> | undefined;

  constructor(socket: Socket, isBinary: boolean) {
    this.#socket = socket;
    this.#isBinary = isBinary;
  }

  get isCongested(): boolean {
    return this.#socket.bufferedBytes > HIGH_WATER_BYTES;
  }

  /** Sends an envelope. Binary ones that become ready together share a frame. */
  send(envelope: ServerEnvelope): void {
    if (!this.#isBinary) this.#socket.send(stringifyJson(envelope));
    else if (this.#pending.push(envelope) === 1) queueMicrotask(() => this.#flush());
  }

  /** Resolves when the peer has caught up, or `wake` is called for a closed socket. */
  async room(): Promise<void> {
    this.#flush();
    if (!this.isCongested) return;

    this.#drained ??= Promise.withResolvers();
    await this.#drained.promise;
  }

  wake(): void {
    this.#drained?.resolve();
    this.#drained = undefined;
  }

  #flush(): void {
    const envelopes = this.#pending;
    if (envelopes.length === 0) return;

    this.#pending = [];
    this.#socket.send(encodeTrusted(envelopes.length === 1 ? envelopes[0] : envelopes));
  }
}
