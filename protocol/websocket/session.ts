import { setImmediate as nextTurn } from "node:timers/promises";
import { decode } from "../codec/msgpack.ts";
import { isFailure, type Problem, toProblem } from "../errors/problem.ts";
import type { Ingress } from "../http/ingress.ts";
import { quietMoment } from "../quiet-moment.ts";
import type { Socket, SocketListener } from "../runtime/server.ts";
import { ClientRequests } from "./client-requests.ts";
import { CLOSE_REPLACED, idOf } from "./envelope.ts";
import { FrameParser } from "./frame-parser.ts";
import { Outlet } from "./outlet.ts";
import { OutputWindow } from "./output-window.ts";
import { pushOutputs } from "./push-outputs.ts";

/** How many requests of one connection run at once. Later ones wait, in order. */
const MAX_RUNNING = 512;

/** How much may wait. A socket cannot be paused, so a client that passes this is disconnected. */
const MAX_BACKLOG_BYTES = 32 << 20;
const BYTES_PER_ENVELOPE = 256;

/** After this many requests their commits are synced, so the client has answers to work on. */
const REQUESTS_PER_TURN = 32;

interface Waiting {
  envelope: unknown;
  bytes: number;
}

export interface SessionOptions {
  terminal: string | undefined;
  isBinary: boolean;
  /** How many outputs may be unacknowledged. */
  window?: number;
  address?: string;
}

/** One WebSocket connection: it paces the client's requests and pushes its terminal's outputs. */
export class Session implements SocketListener {
  readonly #socket: Socket;
  readonly #ingress: Ingress;
  readonly #parser: FrameParser;
  readonly #outlet: Outlet;
  readonly #window: OutputWindow;
  readonly #requests: ClientRequests;
  readonly #stopListening: () => void;
  readonly #closed = new AbortController();
  readonly #backlog: Waiting[] = [];
  #backlogBytes = 0;
  #running = 0;
  #isAdvancing = false;

  constructor(socket: Socket, ingress: Ingress, options: SessionOptions) {
    const { terminal, isBinary, address } = options;
    const connection = crypto.randomUUID();

    this.#socket = socket;
    this.#ingress = ingress;
    this.#parser = new FrameParser(isBinary, ingress.maxBodyBytes);
    this.#outlet = new Outlet(socket, isBinary);
    this.#window = new OutputWindow(options.window);
    this.#requests = new ClientRequests(ingress.gateway, {
      peer: { connection, address: () => address },
      terminal,
      parser: this.#parser,
      outlet: this.#outlet,
      window: this.#window,
    });

    this.#stopListening = ingress.gateway.listen(connection, (body) => {
      if (!this.#outlet.isCongested)
        this.#outlet.send({ type: "push", body: decode(body) ?? null });
    });

    if (terminal !== undefined) void this.#consume(terminal);
  }

  onFrame(frame: string | Uint8Array): void {
    if (this.#closed.signal.aborted) return;

    // A frame that cannot be read waits its turn too, so that its refusal is not buffered at once.
    const envelopes = this.#parser.parse(frame);
    if (envelopes.length === 0) return;

    const bytes = Math.ceil(frame.length / envelopes.length) + BYTES_PER_ENVELOPE;

    for (const envelope of envelopes) this.#backlog.push({ envelope, bytes });
    this.#backlogBytes += bytes * envelopes.length;
    void this.#advance();

    if (this.#backlogBytes > MAX_BACKLOG_BYTES) {
      this.#close(1013, "Too many requests are unanswered. Read the answers before sending more.");
    }
  }

  onDrain(): void {
    if (this.#outlet.isCongested) return;

    this.#outlet.wake();
    void this.#advance();
  }

  onClose(): void {
    this.#backlog.length = 0;
    this.#closed.abort();
    this.#requests.onClose();
    this.#stopListening();
    this.#window.onAcknowledged(Infinity);
    this.#outlet.wake();
  }

  #close(code: number, reason: string): void {
    this.onClose();
    this.#socket.close(code, reason);
  }

  async #consume(terminal: string): Promise<void> {
    const { gateway } = this.#ingress;
    let detach: (() => void) | undefined;

    try {
      detach = gateway.attach(terminal, () => {
        this.#close(CLOSE_REPLACED, "Another connection has taken this terminal.");
      });
      await pushOutputs(gateway, terminal, this.#outlet, this.#window, this.#closed.signal);
    } catch (error) {
      // A stopping node closes the socket itself, once the last answers are out.
      if (gateway.isReady) this.#close(1011, this.#report(error).code);
    } finally {
      detach?.();
    }
  }

  async #advance(): Promise<void> {
    if (this.#isAdvancing) return;
    this.#isAdvancing = true;
    let started = 0;

    while (this.#running < MAX_RUNNING && this.#backlog.length > 0 && !this.#outlet.isCongested) {
      const { envelope, bytes } = this.#backlog.shift() as Waiting;

      this.#backlogBytes -= bytes;
      void this.#run(envelope);
      if (this.#backlog.length === 0) break;

      await (++started % REQUESTS_PER_TURN === 0 ? nextTurn() : quietMoment());
    }

    this.#isAdvancing = false;
  }

  async #run(envelope: unknown): Promise<void> {
    this.#running++;

    try {
      await this.#requests.serve(envelope);
    } catch (error) {
      this.#outlet.send({ type: "error", id: idOf(envelope), error: this.#report(error) });
    }

    this.#running--;
    if (this.#backlog.length > 0) void this.#advance();
  }

  #report(error: unknown): Problem {
    if (!isFailure(error))
      this.#ingress.log("error", "A request failed inside the node.", { error });
    return toProblem(error);
  }
}
