import type { Awaitable } from "../awaitable.ts";
import { toProblem } from "../errors/problem.ts";
import { SyncpointError } from "../errors/syncpoint-error.ts";
import type { BeginRequest, Gateway, Peer, RemoteTransaction } from "../gateway.ts";
import { quote } from "../names.ts";
import { type ClientEnvelope, type EnvelopeId, settingsOf } from "./envelope.ts";

const MAX_OPEN = 64;

type Demarcating = Extract<ClientEnvelope, { type: "begin" | "commit" | "rollback" }>;

interface Open {
  transaction: RemoteTransaction;
  /** Its calls that are not yet answered. None of them rejects. */
  calls: Set<Promise<void>>;
  isCommitting: boolean;
}

/**
 * The transactions that one connection has begun, each under the id of its `begin`. A client may
 * send a commit without waiting for its calls, so a call that fails in any way rolls back.
 */
export class ClientTransactions {
  readonly #gateway: Gateway;
  readonly #open = new Map<EnvelopeId, Open>();

  constructor(gateway: Gateway) {
    this.#gateway = gateway;
  }

  serve(envelope: Demarcating, peer: Peer): Awaitable<void> {
    if (envelope.type === "commit") return this.#commit(envelope.transaction);
    if (envelope.type === "rollback") return this.#rollback(envelope.transaction);

    return this.#begin(envelope.id, { ...settingsOf(envelope), peer });
  }

  joinedBy({ transaction }: { transaction?: EnvelopeId }): RemoteTransaction | undefined {
    return transaction == null ? undefined : this.#find(transaction).transaction;
  }

  /** Takes note of a request that names a transaction, whether or not it is well formed. */
  watch(envelope: unknown, served: Promise<void>): void {
    if (this.#open.size === 0) return;

    const open = this.#open.get(Object(envelope).transaction);
    if (!open || open.isCommitting) return;

    const call = served
      .catch((cause) => open.transaction.rollback(rolledBackFor(cause)))
      .then(() => void open.calls.delete(call));

    open.calls.add(call);
  }

  /** A commit that has arrived goes ahead. */
  onClose(): void {
    for (const [id, { isCommitting }] of this.#open) if (!isCommitting) this.#rollback(id);
  }

  #begin(id: EnvelopeId, request: BeginRequest): void {
    const older = this.#open.get(id);

    if (older) {
      const error = misuse(`The transaction ${quote(id)} is open already. Give each its own id.`);

      // The calls that follow were not meant for the older one.
      if (!older.isCommitting) older.transaction.rollback(error);
      throw error;
    }

    if (this.#open.size >= MAX_OPEN) {
      const message = `A connection may have ${MAX_OPEN} transactions open. End one first.`;
      throw new SyncpointError("DCRPCER_SERVER_BUSY", message);
    }

    const transaction = this.#gateway.begin(request);
    this.#open.set(id, { transaction, calls: new Set(), isCommitting: false });
  }

  async #commit(id: EnvelopeId): Promise<void> {
    const open = this.#find(id);
    open.isCommitting = true;

    try {
      await Promise.all(open.calls);
      await open.transaction.commit();
    } finally {
      this.#open.delete(id);
    }
  }

  #rollback(id: EnvelopeId): void {
    const error = new SyncpointError("DCTRNER_ROLLBACK", "The client rolled the transaction back.");

    this.#find(id).transaction.rollback(error);
    this.#open.delete(id);
  }

  #find(id: EnvelopeId): Open {
    const open = this.#open.get(id);
    if (open && !open.isCommitting) return open;

    throw misuse(`This connection has no open transaction ${quote(id)}.`);
  }
}

/** A deadlock and a time limit keep their codes, which tell the client to run the whole again. */
function rolledBackFor(cause: unknown): SyncpointError {
  const code = cause instanceof SyncpointError ? cause.code : undefined;
  if (code === "DCLCKER_DLOCK" || code === "TRANSACTION_TIMED_OUT") return cause as SyncpointError;

  const message = `The transaction was rolled back because a request failed. ${toProblem(cause).detail}`;
  return new SyncpointError("DCTRNER_ROLLBACK", message, { cause });
}

function misuse(message: string): SyncpointError {
  return new SyncpointError("DCTRNER_PROTO", message, { status: 400 });
}
