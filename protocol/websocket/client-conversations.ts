import { decode } from "../codec/msgpack.ts";
import { SyncpointError } from "../errors/syncpoint-error.ts";
import type { Gateway, Peer, RemoteConversation } from "../gateway.ts";
import { quote } from "../names.ts";
import type { ClientTransactions } from "./client-transactions.ts";
import {
  type ClientEnvelope,
  type ConversingEnvelope,
  type EnvelopeId,
  type ServerEnvelope,
  settingsOf,
} from "./envelope.ts";

const MAX_OPEN = 64;
const TYPES: readonly string[] = ["connect", "send", "receive", "disconnect"];

type Carrying = Extract<ConversingEnvelope, { body: unknown }>;

interface Open {
  readonly conversation: RemoteConversation;
  /** Whether all of its requests so far have succeeded. The next one waits for that. */
  isSound: Promise<boolean>;
}

export function isConversing(envelope: ClientEnvelope): envelope is ConversingEnvelope {
  return TYPES.includes(envelope.type);
}

/**
 * The conversations of one connection, each under the id of its `connect`. A client may send
 * without waiting for answers, so requests run in order, and any that fails cuts its conversation.
 */
export class ClientConversations {
  readonly #gateway: Gateway;
  readonly #peer: Peer;
  readonly #transactions: ClientTransactions;
  readonly #open = new Map<EnvelopeId, Open>();

  constructor(gateway: Gateway, peer: Peer, transactions: ClientTransactions) {
    this.#gateway = gateway;
    this.#peer = peer;
    this.#transactions = transactions;
  }

  async serve(
    envelope: ConversingEnvelope,
    bodyOf: (envelope: Carrying) => Uint8Array,
  ): Promise<ServerEnvelope> {
    const { id } = envelope;

    if (envelope.type === "receive") {
      const { body, event } = await (await this.#inTurn(envelope.conversation)).receive();

      if (event === "TPEV_SVCSUCC") this.#open.delete(envelope.conversation);
      return { type: "reply", id, body: decode(body), ...(event && { event }) };
    }

    if (envelope.type === "connect") {
      await this.#connect(envelope, bodyOf(envelope));
    } else if (envelope.type === "send") {
      const conversation = await this.#inTurn(envelope.conversation);
      await conversation.send(bodyOf(envelope), handOverOf(envelope));
    } else {
      this.#cut(envelope.conversation, this.#find(envelope.conversation));
    }

    return { type: "accepted", id };
  }

  /** Takes note of a request that names a conversation, whether or not it is well formed. */
  watch(envelope: unknown, served: Promise<void>): void {
    if (this.#open.size === 0) return;

    const { type, id, conversation } = Object(envelope);
    const name = type === "connect" ? id : conversation;
    const open = this.#open.get(name);
    if (!open) return;

    const hasSucceeded = served.then(
      () => true,
      () => {
        this.#cut(name, open);
        return false;
      },
    );

    open.isSound = open.isSound.then((isSound) => isSound && hasSucceeded);
  }

  onClose(): void {
    for (const [id, open] of this.#open) this.#cut(id, open);
  }

  #connect(envelope: Carrying & { type: "connect" }, body: Uint8Array): Promise<void> {
    const { id, group, service } = envelope;

    if (this.#open.has(id)) {
      const message = `The conversation ${quote(id)} is open already. Give each its own id.`;
      throw new SyncpointError("TPEBADDESC", message);
    }

    if (Object(envelope).key != null) {
      throw new SyncpointError("DCRPCER_INVALID_ARGS", 'A conversation takes no "key".');
    }

    if (this.#open.size >= MAX_OPEN) {
      const message = `A connection may have ${MAX_OPEN} conversations open. End one first.`;
      throw new SyncpointError("DCRPCER_SERVER_BUSY", message);
    }

    const conversation = this.#gateway.connect({
      group,
      service,
      body,
      handOver: handOverOf(envelope),
      settings: settingsOf(envelope),
      transaction: this.#transactions.joinedBy(envelope),
      peer: this.#peer,
    });

    this.#open.set(id, { conversation, isSound: Promise.resolve(true) });
    return conversation.opened;
  }

  /** Gives a conversation once its earlier requests are answered. */
  async #inTurn(id: EnvelopeId): Promise<RemoteConversation> {
    const open = this.#find(id);
    if ((await open.isSound) && this.#open.get(id) === open) return open.conversation;

    throw notOpen(id);
  }

  #cut(id: EnvelopeId, open: Open): void {
    if (this.#open.get(id) !== open) return;

    open.conversation.disconnect();
    this.#open.delete(id);
  }

  #find(id: EnvelopeId): Open {
    const open = this.#open.get(id);
    if (open) return open;

    throw notOpen(id);
  }
}

function handOverOf({ handOver }: Carrying): boolean {
  if (typeof (handOver ?? false) === "boolean") return handOver ?? false;
  throw new SyncpointError("MALFORMED_REQUEST", '"handOver" is true or false.');
}

function notOpen(id: EnvelopeId): SyncpointError {
  return new SyncpointError("TPEBADDESC", `This connection has no open conversation ${quote(id)}.`);
}
