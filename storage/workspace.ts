import type { Awaitable } from "../protocol/awaitable.ts";
import { SyncpointError } from "../protocol/errors/syncpoint-error.ts";
import type { Change, ChangeSet } from "./changes/change-set.ts";
import { overlaySlice, type Slice } from "./changes/overlay-page.ts";
import type { Database } from "./database.ts";
import { contains, intersection, type Range } from "./keys/range.ts";
import type { LockMode, Requester } from "./locks/lock.ts";
import type { LockTable } from "./locks/lock-table.ts";
import type { ReadLock, Records } from "./records.ts";
import type { Page } from "./store.ts";

/** What the branches of one transaction share. */
export interface WorkInProgress {
  readonly database: Database;
  readonly locks: LockTable;
  readonly writes: ChangeSet;
  readonly maxWriteBytes: number;
  /** The spaces that this run has asked to change. */
  readonly updated: Set<string>;
  /** The spaces that earlier runs asked to change. A rerun reads them under update locks. */
  readonly updatedBefore: ReadonlySet<string> | undefined;
}

export interface WorkspaceUser extends Requester {
  /** Throws if the user has ended. It is asked again after every wait. */
  checkActive(): void;
}

/**
 * Reads and writes under locks. Writes stay in the transaction's write set until it commits.
 * `get` and `put` hold no closure, whose variables would be allocated even when nothing waits.
 */
export class Workspace implements Records {
  readonly #work: WorkInProgress;
  readonly #user: WorkspaceUser;

  constructor(work: WorkInProgress, user: WorkspaceUser) {
    this.#work = work;
    this.#user = user;
  }

  get(space: string, key: string, lock: ReadLock): Awaitable<Uint8Array | undefined> {
    const wait = this.#lockKey(space, key, lock);
    return wait ? wait.then(this.#read.bind(this, space, key, lock)) : this.#read(space, key, lock);
  }

  put(space: string, key: string, value: Change): Awaitable<void> {
    const wait = this.#lockKey(space, key, "update");
    return wait
      ? wait.then(this.#write.bind(this, space, key, value))
      : this.#write(space, key, value);
  }

  async slice(space: string, page: Page, lock: ReadLock): Promise<Slice> {
    const { database, locks, writes } = this.#work;
    this.#user.checkActive();

    // Only a read shows how far the page reaches, so that no more than that is locked.
    const { version } = database;
    const committed = await database.slice(space, page);
    this.#user.checkActive();

    const { covered } = overlaySlice(committed, writes, space, page);
    if (lock !== "none") await locks.lockRange(this.#user, space, covered, this.#mode(space, lock));

    const locked = { ...page, range: covered };
    const isCurrent = lock === "none" || database.version === version;
    const current = isCurrent ? committed : await database.slice(space, locked);
    this.#checkUsable(space);

    const slice = overlaySlice(clip(current, covered), writes, space, locked);
    for (const { value } of slice.entries) this.#noted(space, value);

    return slice;
  }

  #noted(space: string, value: Uint8Array | undefined): Uint8Array | undefined {
    this.#user.trail?.onRead(space, value?.length ?? 0);
    return value;
  }

  /** Asked once the lock is held, since a hold may have begun during the wait. */
  #checkUsable(space: string): void {
    this.#user.checkActive();
    this.#work.locks.holds.check(space);
  }

  #lockKey(space: string, key: string, lock: ReadLock): Promise<void> | undefined {
    this.#user.checkActive();
    if (lock === "none") return undefined;

    return this.#work.locks.lockKey(this.#user, space, key, this.#mode(space, lock));
  }

  #mode(space: string, asked: LockMode): LockMode {
    if (asked === "update") this.#work.updated.add(space);
    return this.#work.updatedBefore?.has(space) ? "update" : asked;
  }

  #read(space: string, key: string, lock: ReadLock): Awaitable<Uint8Array | undefined> {
    this.#checkUsable(space);

    const own = this.#work.writes.get(space, key);
    if (own !== undefined) return this.#noted(space, own ?? undefined);

    const committed = this.#work.database.get(space, key, lock !== "update");

    return committed instanceof Promise
      ? this.#readLater(space, key, committed)
      : this.#noted(space, committed);
  }

  async #readLater(
    space: string,
    key: string,
    committed: Promise<Uint8Array | undefined>,
  ): Promise<Uint8Array | undefined> {
    const value = await committed;
    this.#user.checkActive();

    const written = this.#work.writes.get(space, key);
    return this.#noted(space, written === undefined ? value : (written ?? undefined));
  }

  #write(space: string, key: string, value: Change): void {
    const { writes, maxWriteBytes } = this.#work;
    this.#checkUsable(space);

    if (writes.bytes + (value?.length ?? 0) > maxWriteBytes) {
      const message = `A transaction may write ${maxWriteBytes} bytes. Split the work, or raise limits.transactionBytes.`;
      throw new SyncpointError("TRANSACTION_TOO_BIG", message);
    }

    writes.set(space, key, value);
    this.#user.trail?.onWrite(space, value?.length ?? 0);
  }
}

function clip({ entries, covered }: Slice, range: Range): Slice {
  return {
    entries: entries.filter(({ key }) => contains(range, key)),
    covered: intersection(covered, range),
  };
}
