import { setImmediate as nextTurn } from "node:timers/promises";
import { encodeIncoming, parseMsgpack } from "../codec/incoming.ts";
import { parseJson } from "../codec/json.ts";
import { decode } from "../codec/msgpack.ts";
import { isFailure, toProblem } from "../errors/problem.ts";
import { SyncpointError } from "../errors/syncpoint-error.ts";
import type { Peer } from "../gateway.ts";
import type { Ingress } from "../http/ingress.ts";
import { bodyTooBig } from "../http/read-body.ts";
import { quietMoment } from "../quiet-moment.ts";
import type { Socket, SocketListener } from "../runtime/server.ts";
import { traceparentOf } from "../traceparent.ts";
import { ClientConversations, isConversing } from "./client-conversations.ts";
import { ClientTransactions } from "./client-transactions.ts";
import {
  CLOSE_REPLACED,
  type ClientEnvelope,
  checkEnvelope,
  idOf,
  settingsOf,
} from "./envelope.ts";
import { Outlet } from "./outlet.ts";
import { OutputWindow } from "./output-window.ts";
import { pushOutputs } from "./push-outputs.ts";

/** How many requests of one connection run at once. Later ones wait, in order. */
const MAX_RUNNING = 512;

/** How much may wait. A socket cannot be paused, so a client that passes this is disconnected. */
const MAX_BACKLOG_BYTES = 32 << 20;
const BYTES_PER_ENVELOPE = 256;

/** Room in a frame for what surrounds a body of the largest size. */
const ENVELOPE_BYTES = 1024;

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

/** One WebSocket connection: it runs the client's requests and pushes its terminal's outputs. */
export class Session implements SocketListener {
  readonly #socket: Socket;
  readonly #ingress: Ingress;
  readonly #options: SessionOptions;
  readonly #outlet: Outlet;
  readonly #window: OutputWindow;
  readonly #peer: Peer;
  readonly #transactions: ClientTransactions;
  readonly #conversations: ClientConversations;
  readonly #stopListening: () => void;
  readonly #closed = new AbortController();
  readonly #backlog: Waiting[] = [];
  #backlogBytes = 0;
  #running = 0;
  #isAdvancing = false;

  constructor(socket: Socket, ingress: Ingress, options: SessionOptions) {
    this.#socket = socket;
    this.#ingress = ingress;
    this.#options = options;
    this.#outlet = new Outlet(socket, options.isBinary);
    this.#window = new OutputWindow(options.window);
    this.#transactions = new ClientTransactions(ingress.gateway);

    const connection = crypto.randomUUID();
    this.#peer = { connection, address: () => options.address };
    this.#conversations = new ClientConversations(ingress.gateway, this.#peer, this.#transactions);
    this.#stopListening = ingress.gateway.listen(connection, (body) => {
      if (!this.#outlet.isCongested)
        this.#outlet.send({ type: "push", body: decode(body) ?? null });
    });

    if (options.terminal !== undefined) void this.#consume(options.terminal);
  }

  onFrame(frame: string | Uint8Array): void {
    if (this.#closed.signal.aborted) return;

    // A frame that cannot be read waits its turn too, so that its refusal is not buffered at once.
    const envelopes = this.#parse(frame);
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
    this.#transactions.onClose();
    this.#conversations.onClose();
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

  /** The envelopes of a frame, or the error to answer it with. */
  #parse(frame: string | Uint8Array): unknown[] {
    try {
      if (typeof frame === "string") return [this.#checkSize(parseJson(frame), frame)];

      if (!this.#options.isBinary) {
        const message = "Binary frames need the subprotocol syncpoint.msgpack.";
        throw new SyncpointError("UNSUPPORTED_MEDIA_TYPE", message);
      }

      const value = parseMsgpack(frame, 2);
      return Array.isArray(value) ? value : [value];
    } catch (error) {
      return [new Refused(null, error)];
    }
  }

  #checkSize(envelope: unknown, text: string): unknown {
    const { maxBodyBytes } = this.#ingress;
    const limit = maxBodyBytes + ENVELOPE_BYTES;

    // A character takes at most three bytes, so short texts need no measuring.
    const isTooBig = 3 * text.length > limit && new TextEncoder().encode(text).length > limit;

    return isTooBig ? new Refused(envelope, bodyTooBig(maxBodyBytes)) : envelope;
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
      const served = this.#serve(envelope);

      this.#transactions.watch(envelope, served);
      this.#conversations.watch(envelope, served);
      await served;
    } catch (error) {
      this.#outlet.send({ type: "error", id: idOf(envelope), error: this.#report(error) });
    }

    this.#running--;
    void this.#advance();
  }

  async #serve(envelope: unknown): Promise<void> {
    if (envelope instanceof Refused) throw envelope.error;
    checkEnvelope(envelope);

    const { gateway } = this.#ingress;
    const { terminal } = this.#options;
    const peer = this.#peer;

    if (envelope.type === "ping") return this.#outlet.send({ type: "accepted", id: envelope.id });

    if (envelope.type === "begin" || envelope.type === "commit" || envelope.type === "rollback") {
      await this.#transactions.serve(envelope, peer);
      return this.#outlet.send({ type: "accepted", id: envelope.id });
    }

    if (isConversing(envelope)) {
      return this.#outlet.send(await this.#conversations.serve(envelope, (it) => this.#bodyOf(it)));
    }

    if (envelope.type === "ack") {
      this.#window.onAcknowledged(envelope.sequence);
      if (terminal !== undefined) return gateway.acknowledge(terminal, envelope.sequence);
      throw new SyncpointError("MALFORMED_REQUEST", "Connect to /ws?terminal=NAME to acknowledge.");
    }

    const { id } = envelope;
    const key = envelope.key ?? undefined;
    const body = this.#bodyOf(envelope);
    const traceparent = gateway.isTraced ? traceparentOf(envelope.traceparent) : undefined;

    if (envelope.type === "call") {
      const { group, service } = envelope;
      const settings = settingsOf(envelope);
      const transaction = this.#transactions.joinedBy(envelope);
      const result = await gateway.call({
        group,
        service,
        body,
        key,
        settings,
        transaction,
        peer,
        traceparent,
      });

      return this.#outlet.send({ type: "reply", id, body: decode(result) ?? null });
    }

    const receipt = await gateway.submit({
      application: envelope.application,
      body,
      terminal: envelope.terminal ?? terminal,
      key,
      peer,
      traceparent,
    });

    if (receipt.type === "accepted") this.#outlet.send({ type: "accepted", id });
    else this.#outlet.send({ type: "reply", id, body: decode(receipt.body) ?? null });
  }

  #bodyOf(envelope: Extract<ClientEnvelope, { body: unknown }>): Uint8Array {
    const { maxBodyBytes } = this.#ingress;
    const body = encodeIncoming(envelope.body);

    if (this.#options.isBinary && body.length > maxBodyBytes + ENVELOPE_BYTES) {
      throw bodyTooBig(maxBodyBytes);
    }

    return body;
  }

  #report(error: unknown): ReturnType<typeof toProblem> {
    if (!isFailure(error))
      this.#ingress.log("error", "A request failed inside the node.", { error });
    return toProblem(error);
  }
}

/** Stands in the backlog for a frame that was refused as a whole. */
class Refused {
  readonly id: string | number | null;
  readonly transaction: unknown;
  readonly conversation: unknown;
  readonly error: unknown;

  constructor(envelope: unknown, error: unknown) {
    this.id = idOf(envelope);
    this.transaction = Object(envelope).transaction;
    this.conversation = Object(envelope).conversation;
    this.error = error;
  }
}
