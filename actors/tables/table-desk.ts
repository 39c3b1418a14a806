import type { Awaitable } from "../../protocol/awaitable.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Change, ChangeSet } from "../../storage/changes/change-set.ts";
import type { Slice } from "../../storage/changes/overlay-page.ts";
import { encodeKey } from "../../storage/keys/key.ts";
import { EVERYTHING } from "../../storage/keys/range.ts";
import { keyLockOf, lockedKeys } from "../../storage/locks/held-locks.ts";
import { impatient } from "../../storage/locks/impatient.ts";
import type { LockMode } from "../../storage/locks/lock.ts";
import type { Edit, RequestArguments, TableRequests } from "../../storage/tables/requests.ts";
import type { TableStatus } from "../../storage/tables/status.ts";
import type { Table } from "../../storage/tables/table.ts";
import { planEdits } from "../../storage/tables/upkeep/plan-edits.ts";
import { lockTally, type Work } from "../../storage/tables/upkeep/tally.ts";
import { Workspace, type WorkspaceUser } from "../../storage/workspace.ts";
import type { Branch } from "../transactions/branch.ts";
import type { Transaction } from "../transactions/transaction.ts";

const COUNTER_KEY = encodeKey("next");

/** Answers one request that a branch makes of one table. */
export class TableDesk implements TableRequests {
  readonly #branch: Branch;
  readonly #transaction: Transaction;
  readonly #table: Table;
  readonly #user: WorkspaceUser;
  readonly #work: Work;

  constructor(branch: Branch, table: Table, wait: boolean) {
    const { transaction } = branch;
    const busy = (): Error =>
      new SyncpointError(table.codes.busy, `Another transaction has a lock in "${table.name}".`);

    this.#branch = branch;
    this.#transaction = transaction;
    this.#table = table;
    this.#user = wait ? branch : impatient(branch, busy);
    this.#work = { records: new Workspace(transaction, this.#user), writes: transaction.writes };
  }

  get({ space, key, lock }: RequestArguments<"get">): Awaitable<Uint8Array | undefined> {
    // Outside a transaction a shared lock would protect nothing, and be kept for long.
    return this.#work.records.get(space, key, lock === "shared" && this.#isOutside ? "none" : lock);
  }

  slice({ space, page, lock }: RequestArguments<"slice">): Promise<Slice> {
    return this.#work.records.slice(space, page, lock);
  }

  async edit(edits: Edit[]): Promise<Change[]> {
    const { database, lineage } = this.#transaction;
    const rewrites = edits.filter(({ expect }) => expect === "locked" || expect === "read");
    if (rewrites.length > 0)
      this.#checkRead(
        rewrites.map(({ key }) => key),
        "update",
      );

    // A test transaction must leave even an unrecoverable file as it was.
    if (this.#table.settings.recoverable !== false || lineage.isTest) {
      return planEdits(this.#work, this.#table, edits, (writes) => this.#write(writes));
    }

    await database.congestion();

    return planEdits(this.#work, this.#table, edits, (writes) => {
      this.#branch.checkActive();
      database.commit(writes);
      if (this.#isOutside) this.#unlock(edits.map(({ key }) => key));
    });
  }

  cancelRead(keys: string[]): void {
    const { space, name, codes } = this.#table;
    const transaction = this.#transaction;
    this.#checkRead(keys, "shared");

    if (keys.some((key) => transaction.writes.get(space, key) !== undefined)) {
      const message = `This transaction has changed that part of "${name}", so it keeps the lock.`;
      throw new SyncpointError(codes.written, message);
    }

    this.#unlock(keys);
  }

  async lock(mode: LockMode): Promise<void> {
    const { locks, demarcation } = this.#transaction;
    demarcation?.checkInside();

    await locks.lockRange(this.#user, this.#table.space, EVERYTHING, mode);
    locks.holds.check(this.#table.space);
  }

  take(count: number): Promise<number> {
    if (this.#table.settings.gapless) return this.#take(this.#work, count);
    return this.#transaction.monitor.transactions.run((apart) => this.#take(apart, count));
  }

  hold(isHeld: boolean): Promise<void> {
    return this.#transaction.monitor.tables.setHold(this.#branch, this.#table, isHeld);
  }

  status(): Promise<TableStatus> {
    return this.#transaction.monitor.tables.status(this.#table.name);
  }

  get #isOutside(): boolean {
    return this.#transaction.demarcation?.isOutside ?? false;
  }

  #unlock(keys: string[]): void {
    const transaction = this.#transaction;

    for (const key of keys.toReversed()) {
      const lock = keyLockOf(transaction, this.#table.space, key);
      if (lock) transaction.locks.release(transaction, lock);
    }
  }

  async #take(work: Work, count: number): Promise<number> {
    const { space, name, settings } = this.#table;
    const next = await lockTally(work, space, COUNTER_KEY);
    const first = Math.max(next.get(), settings.start ?? 0);

    if (!Number.isSafeInteger(first + count)) {
      throw new SyncpointError("DCTAMER_NOAREA", `The counter "${name}" has run out of numbers.`);
    }

    await work.records.put(...next.encode(first + count));
    return first;
  }

  /** The locks are held, so only a limit can stop it halfway. Half of it must never commit. */
  #write(writes: ChangeSet): void {
    const fail = (error: Error): void => this.#branch.fail(error);
    if (this.#table.settings.recoverable !== false) this.#transaction.demarcation?.checkInside();

    try {
      writes.forEach((space, key, value) => {
        const pending = this.#work.records.put(space, key, value);
        if (!(pending instanceof Promise)) return;

        pending.catch(fail);
        const message = `A read of "${this.#table.name}" was cancelled during a write. Await the write first.`;
        throw new SyncpointError(this.#table.codes.unread, message);
      });
    } catch (error) {
      fail(error as Error);
      throw error;
    }
  }

  #checkRead(keys: string[], mode: LockMode): void {
    const { space, name, codes } = this.#table;
    const transaction = this.#transaction;
    transaction.locks.holds.check(space);

    // One key that was read a moment ago is the usual case, and needs no look at all the locks.
    const recent = keys.length === 1 && keyLockOf(transaction, space, keys[0] as string);
    if (recent && (mode === "shared" || recent.mode === "update")) return;
    if (keys.every(lockedKeys(transaction, space, mode))) return;

    const how = mode === "update" ? 'with { lock: "update" }' : "with a lock";
    throw new SyncpointError(codes.unread, `That part of "${name}" must first be read ${how}.`);
  }
}
