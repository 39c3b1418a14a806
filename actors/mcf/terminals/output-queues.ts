/**
 * The durable output queue of every terminal.
 *
 * An output gets its sequence as its transaction commits, under the lock of the terminal's
 * counters. So sequences follow commit order, and a rollback leaves no gap.
 */
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import type { Output } from "../../../protocol/gateway.ts";
import { Collection } from "../../../storage/collection.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Transaction } from "../../transactions/transaction.ts";

const REMOVALS_PER_TRANSACTION = 1000;

/** A read ends after the output that takes it past this size. */
const MAX_READ_BYTES = 4 << 20;
const OUTPUTS_PER_PAGE = 64;

interface Counters {
  last: number;
  acknowledged: number;
}

const UNUSED: Counters = { last: 0, acknowledged: 0 };

const counters = new Collection<string, Counters>("mcf:terminals");
const outputs = new Collection<[terminal: string, sequence: number], Uint8Array>("mcf:outputs");

export class OutputQueues {
  readonly #monitor: Monitor;
  readonly #onAppended: (terminal: string) => void;

  constructor(monitor: Monitor, onAppended: (terminal: string) => void) {
    this.#monitor = monitor;
    this.#onAppended = onAppended;
  }

  async append(transaction: Transaction, terminal: string, body: Uint8Array): Promise<void> {
    const { records } = transaction;
    const { queueLimit } = this.#monitor.system.messaging.terminal(terminal, "handler");
    const { last, acknowledged } = (await counters.get(records, terminal)) ?? UNUSED;

    if (last - acknowledged >= queueLimit) {
      const message = `The terminal "${terminal}" has ${queueLimit} outputs that are not acknowledged.`;
      throw new SyncpointError("DCMCFRTN_71003", message);
    }

    await counters.put(records, terminal, { last: last + 1, acknowledged });
    await outputs.put(records, [terminal, last + 1], body);
    transaction.onCommitted(() => this.#onAppended(terminal));
  }

  /** The committed outputs after the sequence `after` that are not acknowledged. */
  async read(terminal: string, after: number, limit: number): Promise<Output[]> {
    const { database } = this.#monitor;
    const { last, acknowledged } = (await counters.peek(database, terminal)) ?? UNUSED;
    const found: Output[] = [];
    let position = Math.max(after, acknowledged);
    let bytes = 0;

    while (position < last && found.length < limit) {
      const bounds = { gt: [terminal, position], lte: [terminal, last] };
      const page = await outputs.list(
        database,
        bounds,
        Math.min(limit - found.length, OUTPUTS_PER_PAGE),
      );
      if (page.length === 0) break;

      for (const [[, sequence], body] of page) {
        found.push({ sequence, body });
        position = sequence;
        bytes += body.length;
        if (bytes > MAX_READ_BYTES) return found;
      }
    }

    return found;
  }

  /** Removes every output up to `sequence`. A long run takes several transactions. */
  async acknowledge(terminal: string, sequence: number): Promise<void> {
    const { transactions, database } = this.#monitor;

    while ((await transactions.run((it) => this.#removeSome(it, terminal, sequence))) < sequence) {
      await database.synced();
    }
  }

  /** Gives the last sequence that is now acknowledged. */
  async #removeSome({ records }: Transaction, terminal: string, sequence: number): Promise<number> {
    const { last, acknowledged } = (await counters.get(records, terminal)) ?? UNUSED;

    if (sequence > last) {
      const message = `"${terminal}" has had ${last} outputs, so ${sequence} cannot be acknowledged.`;
      throw new SyncpointError("DCMCFRTN_72016", message);
    }

    if (sequence <= acknowledged) return acknowledged;

    const through = Math.min(sequence, acknowledged + REMOVALS_PER_TRANSACTION);
    for (let next = acknowledged + 1; next <= through; next++) {
      await outputs.delete(records, [terminal, next]);
    }

    await counters.put(records, terminal, { last, acknowledged: through });
    return through;
  }
}
