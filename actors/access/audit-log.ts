import { Collection } from "../../storage/collection.ts";
import type { Monitor } from "../node/monitor.ts";
import type { Transaction } from "../transactions/transaction.ts";

/** Each entry past this many pushes the oldest out. */
const MAX_ENTRIES = 1_000_000;

export interface AuditEvent {
  /** An operation's name, `login`, `logout`, `password`, or a handler's own word. */
  action: string;
  /** The caller's name. */
  by?: string;
  address?: string;
  /** The handler that did it, as `group/service`. */
  handler?: string;
  transactionId?: string;
  details?: unknown;
  /** `"ok"`, an error's code, or `"started"` for an operation whose end is not known. */
  outcome?: string;
}

export interface AuditEntry extends AuditEvent {
  sequence: number;
  at: Date;
  outcome: string;
}

const entries = new Collection<number, AuditEntry>("audit:entries");
const counters = new Collection<"last", number>("audit:counters");

/** Who did what. It lies in the store, so it is as durable as the data and is in every backup. */
export class AuditLog {
  readonly #monitor: Monitor;

  constructor(monitor: Monitor) {
    this.#monitor = monitor;
  }

  /** Adds an entry that commits with `transaction`. */
  async add({ records }: Transaction, event: AuditEvent): Promise<AuditEntry> {
    const sequence = ((await counters.get(records, "last")) ?? 0) + 1;
    const at = new Date(this.#monitor.clock.now());
    const given = Object.entries(event).filter(([, value]) => value !== undefined);
    const entry = { sequence, at, outcome: "ok", ...Object.fromEntries(given) } as AuditEntry;

    await counters.put(records, "last", sequence);
    await entries.put(records, sequence, entry);
    if (sequence > MAX_ENTRIES) await entries.delete(records, sequence - MAX_ENTRIES);

    return entry;
  }

  /** Adds an entry in a transaction of its own. */
  record(event: AuditEvent): Promise<AuditEntry> {
    return this.#monitor.transactions.run((transaction) => this.add(transaction, event));
  }

  /** Says how a started operation ended. */
  conclude(entry: AuditEntry, outcome: string): Promise<void> {
    return this.#monitor.transactions.run(({ records }) =>
      entries.put(records, entry.sequence, { ...entry, outcome }),
    );
  }

  /** The entries after the sequence `after` or, without one, the latest. The oldest comes first. */
  async list(after: number | undefined, limit: number): Promise<AuditEntry[]> {
    const { database } = this.#monitor;
    const gt = after ?? ((await counters.peek(database, "last")) ?? 0) - limit;

    return (await entries.list(database, { gt }, limit)).map(([, entry]) => entry);
  }
}
