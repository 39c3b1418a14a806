import { Buffer } from "node:buffer";
import type { Socket } from "node:net";
import { Backoff } from "../../../../protocol/backoff.ts";
import { encodeIncoming } from "../../../../protocol/codec/incoming.ts";
import { decode } from "../../../../protocol/codec/msgpack.ts";
import { decodePayload, encodePayload } from "../../../../protocol/codec/payload-format.ts";
import { isFailure, toProblem } from "../../../../protocol/errors/problem.ts";
import { messageOf, SyncpointError } from "../../../../protocol/errors/syncpoint-error.ts";
import type { Gateway, MessageRequest, Receipt } from "../../../../protocol/gateway.ts";
import { FrameReader } from "../../../../protocol/tcp/frame-reader.ts";
import { type Framing, frameOf } from "../../../../protocol/tcp/framing.ts";
import { FrontDoor } from "../../../node/front-door.ts";
import type { Monitor } from "../../../node/monitor.ts";
import { outputBatches } from "../output-batches.ts";
import type { TcpOptions } from "./tcp-options.ts";

const DEFAULT_FRAMING: Framing = { lengthBytes: 4 };
const KEEP_ALIVE_MS = 30_000;

export interface SessionSettings {
  monitor: Monitor;
  /** The connection's name. */
  name: string;
  options: TcpOptions;
  terminal: string | undefined;
  onProgress?(): void;
}

/**
 * One TCP peer. Its messages are handled one after another, and nothing more is read meanwhile,
 * so a peer that is too quick or reads too slowly is held back by TCP itself.
 */
export class TcpSession {
  readonly #socket: Socket;
  readonly #settings: SessionSettings;
  readonly #gateway: Gateway;
  readonly #framing: Framing;
  readonly #ended = new AbortController();
  #failure: unknown;
  #idleTimer: unknown;

  constructor(socket: Socket, settings: SessionSettings) {
    this.#socket = socket;
    this.#settings = settings;
    this.#gateway = gatewayFor(settings);
    this.#framing = settings.options.framing ?? DEFAULT_FRAMING;

    socket.setNoDelay(true);
    socket.setKeepAlive(true, KEEP_ALIVE_MS);
    socket.on("error", (error) => this.end(error));
    socket.on("close", () => this.end());
  }

  /** Settles when both directions have ended, with the error that ended them if there was one. */
  async run(): Promise<void> {
    const { terminal } = this.#settings;
    const fail = (error: unknown): void => this.end(error);

    this.#restartIdleTimer();
    await Promise.all([
      this.#readInputs().then(() => this.end(), fail),
      terminal !== undefined && this.#writeOutputs(terminal).catch(fail),
    ]);

    if (this.#failure !== undefined) throw this.#failure;
  }

  end(failure?: unknown): void {
    if (this.#ended.signal.aborted) return;

    this.#failure = failure;
    this.#ended.abort();
    this.#socket.destroy();
    this.#restartIdleTimer();
  }

  #restartIdleTimer(): void {
    const { clock } = this.#settings.monitor;
    const { idleMs } = this.#settings.options;

    if (this.#idleTimer !== undefined) clock.clearTimeout(this.#idleTimer);
    if (idleMs === undefined || this.#ended.signal.aborted) return;

    const giveUp = (): void => this.end(new Error(`It was idle for ${idleMs} ms.`));
    this.#idleTimer = clock.setTimeout(giveUp, idleMs);
  }

  async #readInputs(): Promise<void> {
    const { monitor, options } = this.#settings;
    const maxBytes = options.maxFrameBytes ?? monitor.system.limits.bodyBytes;
    const reader = new FrameReader(this.#framing, maxBytes);

    for await (const chunk of this.#socket) {
      for (const payload of reader.read(chunk)) {
        if (this.#ended.signal.aborted) return;

        this.#restartIdleTimer();

        const answer = await this.#answer(payload);
        if (answer !== undefined) await this.#write(this.#frame(answer));
      }
    }

    if (reader.pendingBytes > 0) {
      const message = `The peer left ${reader.pendingBytes} bytes into a frame.`;
      throw new SyncpointError("MALFORMED_REQUEST", message);
    }
  }

  async #writeOutputs(terminal: string): Promise<void> {
    const { monitor, options, onProgress } = this.#settings;
    const frame = (body: unknown, sequence: number): Uint8Array => this.#frame(body, sequence);

    for await (const batch of outputBatches(monitor, terminal, this.#ended.signal, frame)) {
      await this.#write(Buffer.concat(batch.items.map(({ payload }) => payload)));
      if (options.acknowledges) continue;

      await monitor.mcf.outputs.acknowledge(terminal, batch.through);
      onProgress?.();
    }
  }

  /** What to send back, if anything. */
  async #answer(payload: Uint8Array): Promise<unknown> {
    let input: unknown;

    try {
      input = this.#decode(payload);
      return input === undefined ? undefined : await this.#handle(input);
    } catch (error) {
      return this.#refuse(error, input);
    }
  }

  async #handle(input: unknown): Promise<unknown> {
    const { monitor, options, terminal, onProgress } = this.#settings;
    const { application } = options;
    const sequence = options.acknowledges?.(input);

    if (sequence !== undefined) {
      if (terminal === undefined || !Number.isSafeInteger(sequence)) {
        const message = "An acknowledgement needs a terminal and a whole number.";
        throw new SyncpointError("MALFORMED_REQUEST", message);
      }

      await monitor.admit(() => monitor.mcf.outputs.acknowledge(terminal, sequence));
      onProgress?.();
      return undefined;
    }

    if (application === undefined) {
      throw new SyncpointError("DCMCFRTN_72001", "This connection takes no messages.");
    }

    const request = {
      application,
      terminal,
      body: encodeIncoming(input),
      key: options.key?.(input),
    };
    const receipt = await this.#submit(request);

    onProgress?.();
    return receipt.type === "reply" ? (decode(receipt.body) ?? null) : options.onAccepted?.(input);
  }

  /** A raw peer knows nothing of trying again later, so a full queue makes it wait instead. */
  async #submit(request: MessageRequest): Promise<Receipt> {
    const { signal } = this.#ended;
    const { clock } = this.#settings.monitor;
    const backoff = new Backoff({ clock, backoffMs: 20, maxBackoffMs: 1000 });

    for (;;) {
      try {
        return await this.#gateway.submit(request);
      } catch (error) {
        if (signal.aborted || !isFailure(error) || error.status !== 429) throw error;
      }

      await backoff.pause(signal);
    }
  }

  #refuse(error: unknown, input: unknown): unknown {
    const { monitor, options } = this.#settings;
    const { format = "json" } = options;

    if (!isFailure(error)) monitor.log("error", "A TCP message failed inside the node.", { error });
    if (options.onRefused) return options.onRefused(toProblem(error), input);
    if (format === "json" || format === "msgpack") return { error: toProblem(error) };

    // In a format that has no place for an error, closing is the only way to tell the peer.
    throw error;
  }

  #decode(payload: Uint8Array): unknown {
    try {
      return decodePayload(this.#settings.options.format ?? "json", payload);
    } catch (error) {
      if (isFailure(error)) throw error;
      throw new SyncpointError("MALFORMED_REQUEST", `A frame cannot be read: ${messageOf(error)}`);
    }
  }

  #frame(body: unknown, sequence?: number): Uint8Array {
    const { format = "json" } = this.#settings.options;
    return frameOf(encodePayload(format, body, sequence), this.#framing);
  }

  /** Resolves when the operating system has taken the bytes. */
  #write(bytes: Uint8Array): Promise<void> {
    const { signal } = this.#ended;

    return new Promise((resolve, reject) => {
      const onEnded = (): void => reject(signal.reason);

      signal.throwIfAborted();
      signal.addEventListener("abort", onEnded);
      this.#socket.write(bytes, (error) => {
        signal.removeEventListener("abort", onEnded);
        this.#restartIdleTimer();

        if (error) reject(error);
        else resolve();
      });
    });
  }
}

/** TCP carries no credentials, so the access rules see the connection as the caller. */
function gatewayFor({ monitor, name, options, terminal }: SessionSettings): Gateway {
  const caller = { name: `connection:${name}`, roles: options.roles ?? [] };
  const pass = monitor.access.passFor(caller, terminal === undefined ? [] : [terminal]);

  return new FrontDoor(monitor, "client", monitor.system.access && pass);
}
