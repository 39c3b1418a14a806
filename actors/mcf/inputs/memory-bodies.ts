import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import type { Message } from "./message.ts";

const MAX_BYTES = 64 << 20;

/** What a body costs in memory besides its bytes. */
const OVERHEAD_BYTES = 200;

const NO_BODY = new Uint8Array();

/**
 * The bodies of messages in memory queues. Each message keeps its place in the queues on disk,
 * so it is ordered, held and retried as any other is.
 */
export class MemoryBodies {
  readonly #bodies = new Map<string, Uint8Array>();
  #bytes = 0;

  get isFull(): boolean {
    return this.#bytes >= MAX_BYTES;
  }

  refusal(): SyncpointError {
    const message = `The memory queues hold ${MAX_BYTES} bytes. Try again shortly.`;
    return new SyncpointError("DCMCFRTN_71004", message);
  }

  /** Takes the body, and gives the rest of the message. */
  keep(transaction: Transaction, message: Message): Message {
    transaction.onCommitted(() => {
      this.#bodies.set(message.id, message.body);
      this.#bytes += message.body.length + OVERHEAD_BYTES;
    });

    return { ...message, body: NO_BODY, isInMemory: true };
  }

  /** The whole message, unless a restart has dropped its body. */
  restore(stored: Message): Message | undefined {
    if (!stored.isInMemory) return stored;

    const body = this.#bodies.get(stored.id);
    return body && { ...stored, body };
  }

  forget(transaction: Transaction, { id, isInMemory }: Message): void {
    const body = isInMemory && this.#bodies.get(id);
    if (!body) return;

    transaction.onCommitted(() => {
      this.#bodies.delete(id);
      this.#bytes -= body.length + OVERHEAD_BYTES;
    });
  }
}
