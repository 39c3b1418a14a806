import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../protocol/names.ts";
import { Collection } from "../../storage/collection.ts";
import { EVERYTHING } from "../../storage/keys/range.ts";
import type { TableStatus, TableSummary } from "../../storage/tables/status.ts";
import type { Table } from "../../storage/tables/table.ts";
import { measure } from "../../storage/tables/upkeep/bulk.ts";
import { reconcile } from "../../storage/tables/upkeep/catalog.ts";
import type { Monitor } from "../node/monitor.ts";
import type { Branch } from "../transactions/branch.ts";
import type { Transaction } from "../transactions/transaction.ts";
import { UserJournal } from "./user-journal.ts";

/** The tables that are held, by space. */
const heldTables = new Collection<string, true>("catalog:holds");

/** The node's tables, files and counters, as the monitor and an operator see them. */
export class TableControl {
  readonly journal: UserJournal;
  readonly #monitor: Monitor;
  readonly #tables: ReadonlyMap<string, Table>;

  constructor(monitor: Monitor) {
    this.journal = new UserJournal(monitor);
    this.#monitor = monitor;
    this.#tables = new Map(monitor.system.tables.map((table) => [table.name, table]));
  }

  /** Builds and drops indexes and restores holds. It must finish before any handler runs. */
  async open(): Promise<void> {
    const { database } = this.#monitor;

    for (const table of this.#tables.values()) {
      await reconcile(database, table);
      if (await heldTables.peek(database, table.space)) this.#enforce(table, true);
    }

    await this.journal.open();
  }

  named(name: string): Table {
    const table = this.#tables.get(name);
    if (table) return table;

    throw new SyncpointError("DCTAMER_UNDEF", `There is no table ${quote(name)}.`, { status: 404 });
  }

  /** Every table's settings and state. It reads no records. */
  async list(): Promise<TableSummary[]> {
    return [...this.#tables.values()].map((table) => this.#summaryOf(table));
  }

  /** One table's settings, state and size. It reads every record, and locks none. */
  async status(name: string): Promise<TableStatus> {
    const table = this.named(name);
    const size = await measure(this.#monitor.database, table.space);

    return { ...this.#summaryOf(table), ...size };
  }

  /** Waits for the transactions that use the table, and then refuses all use of it. */
  async hold(name: string): Promise<void> {
    await this.#change(this.named(name), true);
  }

  async release(name: string): Promise<void> {
    await this.#change(this.named(name), false);
  }

  /** Begins or ends a hold when the transaction commits. */
  async setHold(by: Branch | Transaction, table: Table, isHeld: boolean): Promise<void> {
    const transaction = "transaction" in by ? by.transaction : by;
    const { space, name, codes } = table;
    const wasHeld = (await heldTables.get(by.records, space)) === true;

    if (wasHeld === isHeld) {
      throw isHeld
        ? new SyncpointError(codes.alreadyHeld, `"${name}" is held already.`)
        : new SyncpointError(codes.notHeld, `"${name}" is not held.`);
    }

    if (isHeld) {
      by.checkActive();
      await transaction.locks.lockRange(by, space, EVERYTHING, "update");
      await heldTables.put(by.records, space, true);
    } else {
      await heldTables.delete(by.records, space);
    }

    transaction.onCommitted(() => this.#enforce(table, isHeld));
  }

  async #change(table: Table, isHeld: boolean): Promise<void> {
    const { transactions, database } = this.#monitor;

    await transactions.run((transaction) => this.setHold(transaction, table, isHeld));
    await database.synced();
  }

  #enforce({ spaces, name, codes }: Table, isHeld: boolean): void {
    const { holds } = this.#monitor.locks;
    const refusal = (): Error =>
      new SyncpointError(codes.held, `"${name}" is held. Try again when it is released.`);

    for (const space of spaces) {
      if (isHeld) holds.add(space, refusal);
      else holds.delete(space);
    }
  }

  #summaryOf({ name, kind, space, settings }: Table): TableSummary {
    const state = this.#monitor.locks.holds.has(space) ? "held" : "open";
    return { name, kind, state, ...structuredClone(settings) };
  }
}
