import { decode } from "../codec/msgpack.ts";
import { SyncpointError } from "../errors/syncpoint-error.ts";
import type { Gateway, Peer } from "../gateway.ts";
import { traceparentOf } from "../traceparent.ts";
import { ClientConversations, isConversing } from "./client-conversations.ts";
import { ClientTransactions } from "./client-transactions.ts";
import { checkEnvelope, settingsOf } from "./envelope.ts";
import { type FrameParser, Refused } from "./frame-parser.ts";
import type { Outlet } from "./outlet.ts";
import type { OutputWindow } from "./output-window.ts";

/** The connection that the requests come from. */
export interface Source {
  peer: Peer;
  terminal: string | undefined;
  parser: FrameParser;
  outlet: Outlet;
  window: OutputWindow;
}

/** Does what the envelopes of one connection ask for. */
export class ClientRequests {
  readonly #gateway: Gateway;
  readonly #source: Source;
  readonly #transactions: ClientTransactions;
  readonly #conversations: ClientConversations;

  constructor(gateway: Gateway, source: Source) {
    this.#gateway = gateway;
    this.#source = source;
    this.#transactions = new ClientTransactions(gateway);
    this.#conversations = new ClientConversations(gateway, source.peer, this.#transactions);
  }

  /** Sends the answer of a request that succeeds. A failure is the caller's to report. */
  serve(envelope: unknown): Promise<void> {
    const served = this.#serve(envelope);

    this.#transactions.watch(envelope, served);
    this.#conversations.watch(envelope, served);
    return served;
  }

  onClose(): void {
    this.#transactions.onClose();
    this.#conversations.onClose();
  }

  async #serve(envelope: unknown): Promise<void> {
    if (envelope instanceof Refused) throw envelope.error;
    checkEnvelope(envelope);

    const gateway = this.#gateway;
    const { peer, terminal, parser, outlet, window } = this.#source;

    if (envelope.type === "ping") return outlet.send({ type: "accepted", id: envelope.id });

    if (envelope.type === "begin" || envelope.type === "commit" || envelope.type === "rollback") {
      await this.#transactions.serve(envelope, peer);
      return outlet.send({ type: "accepted", id: envelope.id });
    }

    if (isConversing(envelope)) {
      return outlet.send(await this.#conversations.serve(envelope, (it) => parser.bodyOf(it)));
    }

    if (envelope.type === "ack") {
      window.onAcknowledged(envelope.sequence);
      if (terminal !== undefined) return gateway.acknowledge(terminal, envelope.sequence);
      throw new SyncpointError("MALFORMED_REQUEST", "Connect to /ws?terminal=NAME to acknowledge.");
    }

    const { id } = envelope;
    const key = envelope.key ?? undefined;
    const body = parser.bodyOf(envelope);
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

      return outlet.send({ type: "reply", id, body: decode(result) ?? null });
    }

    const receipt = await gateway.submit({
      application: envelope.application,
      body,
      terminal: envelope.terminal ?? terminal,
      key,
      peer,
      traceparent,
    });

    if (receipt.type === "accepted") outlet.send({ type: "accepted", id });
    else outlet.send({ type: "reply", id, body: decode(receipt.body) ?? null });
  }
}
