/**
 * The durable output queue of every terminal.
 *
 * An output gets its place as its transaction commits, under the lock of the terminal's ledger.
 * So sequences follow commit order, and a rollback leaves no gap.
 */
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import type { Output } from "../../../protocol/gateway.ts";
import { quote } from "../../../protocol/names.ts";
import { Collection } from "../../../storage/collection.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import { type ListOptions, listOf } from "../pages.ts";
import {
  type Ledger,
  ordinaryUpTo,
  type Slot,
  slotOf,
  UNUSED,
  withOutput,
  withoutUpTo,
} from "./output-ledger.ts";

export const REMOVALS_PER_TRANSACTION = 1000;

/** A read ends after the output that takes it past this size. */
const MAX_READ_BYTES = 4 << 20;
const OUTPUTS_PER_PAGE = 64;

export const ledgers = new Collection<string, Ledger>("mcf:terminals");
export const lanes = {
  ordinary: new Collection<[terminal: string, place: number], Uint8Array>("mcf:outputs"),
  priority: new Collection<[terminal: string, sequence: number], Uint8Array>("mcf:priority"),
};

export class OutputQueues {
  readonly #monitor: Monitor;
  readonly #onChanged: (terminal: string) => void;

  constructor(monitor: Monitor, onChanged: (terminal: string) => void) {
    this.#monitor = monitor;
    this.#onChanged = onChanged;
  }

  async ledgerOf(terminal: string): Promise<Ledger> {
    return (await ledgers.peek(this.#monitor.database, terminal)) ?? UNUSED;
  }

  listTerminals(options: ListOptions): Promise<string[]> {
    return listOf(ledgers, this.#monitor.database, options, (_, name) => name);
  }

  async append(
    transaction: Transaction,
    terminal: string,
    body: Uint8Array,
    hasPriority = false,
  ): Promise<Slot> {
    const { records } = transaction;
    const { queueLimit } = this.#monitor.system.messaging.terminal(terminal, "handler");
    const before = (await ledgers.get(records, terminal)) ?? UNUSED;

    if (before.last - before.acknowledged >= queueLimit) {
      const message = `The terminal "${terminal}" has ${queueLimit} outputs that are not acknowledged.`;
      throw new SyncpointError("DCMCFRTN_71003", message);
    }

    const [ledger, slot] = withOutput(before, hasPriority);

    await ledgers.put(records, terminal, ledger);
    await lanes[slot[0]].put(records, [terminal, slot[1]], body);
    transaction.onCommitted(() => this.#onChanged(terminal));
    return slot;
  }

  /** Hands out the outputs after the sequence `after` that are not acknowledged. */
  async read(terminal: string, after: number, limit: number): Promise<Output[]> {
    if (this.#monitor.mcf.controls.outputOf(terminal) !== "open") return [];

    const ledger = await this.#handOut(terminal, after, limit);
    const start = Math.max(after, ledger.acknowledged);
    const end = Math.min(start + limit, ledger.handedOut);

    return this.#page(terminal, ledger, start, end);
  }

  /** The body of an output that was handed out and is still stored. */
  async recall(terminal: string, sequence: number): Promise<Uint8Array> {
    const ledger = await this.ledgerOf(terminal);
    const isStored =
      Number.isInteger(sequence) && ledger.removed < sequence && sequence <= ledger.handedOut;
    const [output] = isStored ? await this.#page(terminal, ledger, sequence - 1, sequence) : [];
    if (output) return output.body;

    const message = `"${terminal}" has no output ${quote(sequence)} that was handed out and is still kept. See its keepOutputs.`;
    throw new SyncpointError("NO_SUCH_OUTPUT", message);
  }

  /** Acknowledges every output up to `sequence`. A long run takes several transactions. */
  async acknowledge(terminal: string, sequence: number): Promise<void> {
    const { transactions, database } = this.#monitor;

    while (!(await transactions.run((it) => this.#acknowledgeSome(it, terminal, sequence)))) {
      await database.synced();
    }
  }

  /** Fixes the sequences that a read is about to show, so that no priority output can take them. */
  async #handOut(terminal: string, after: number, limit: number): Promise<Ledger> {
    const reach = ({ last, acknowledged }: Ledger): number =>
      after < last ? Math.min(Math.max(after, acknowledged) + limit, last) : 0;

    const seen = await this.ledgerOf(terminal);
    if (reach(seen) <= seen.handedOut) return seen;

    return this.#monitor.transactions.run(async ({ records }) => {
      const before = (await ledgers.get(records, terminal)) ?? UNUSED;
      const ledger = { ...before, handedOut: Math.max(before.handedOut, reach(before)) };

      await ledgers.put(records, terminal, ledger);
      return ledger;
    });
  }

  /** It leaves out those that have been removed since `ledger` was read. */
  async #page(terminal: string, ledger: Ledger, after: number, through: number): Promise<Output[]> {
    const { database } = this.#monitor;
    const lte = [terminal, ordinaryUpTo(ledger, through)];
    const outputs: Output[] = [];
    let ordinary = new Map<number, Uint8Array>();
    let lastFetched = 0;
    let bytes = 0;

    for (let sequence = after + 1; sequence <= through && bytes <= MAX_READ_BYTES; sequence++) {
      const [lane, number] = slotOf(ledger, sequence);

      if (lane === "ordinary" && number > lastFetched) {
        const bounds = { gte: [terminal, number], lte };
        const { entries } = await lanes.ordinary.listSome(database, bounds, OUTPUTS_PER_PAGE);

        ordinary = new Map(entries.map(([[, place], body]) => [place, body]));
        lastFetched = entries.at(-1)?.[0][1] ?? Infinity;
      }

      const body =
        lane === "ordinary"
          ? ordinary.get(number)
          : await lanes.priority.peek(database, [terminal, number]);

      if (body) outputs.push({ sequence, body });
      bytes += body?.length ?? 0;
    }

    return outputs;
  }

  /** Gives whether all that can be removed is. */
  async #acknowledgeSome(
    transaction: Transaction,
    terminal: string,
    sequence: number,
  ): Promise<boolean> {
    const { records } = transaction;
    const { keepOutputs = 0 } = this.#monitor.system.messaging.terminal(terminal, "host");
    const before = (await ledgers.get(records, terminal)) ?? UNUSED;

    if (sequence > before.last) {
      const message = `"${terminal}" has had ${before.last} outputs, so ${sequence} cannot be acknowledged.`;
      throw new SyncpointError("DCMCFRTN_72016", message);
    }

    const acknowledged = Math.max(before.acknowledged, sequence);
    const goal = Math.max(before.removed, acknowledged - keepOutputs);
    const removed = Math.min(goal, before.removed + REMOVALS_PER_TRANSACTION);
    if (acknowledged === before.acknowledged && removed === before.removed) return true;

    for (let next = before.removed + 1; next <= removed; next++) {
      const [lane, number] = slotOf(before, next);
      await lanes[lane].delete(records, [terminal, number]);
    }

    const handedOut = Math.max(before.handedOut, acknowledged);
    const ledger = { ...withoutUpTo(before, removed), acknowledged, handedOut };

    await ledgers.put(records, terminal, ledger);
    transaction.onCommitted(() => this.#onChanged(terminal));
    return removed === goal;
  }
}
