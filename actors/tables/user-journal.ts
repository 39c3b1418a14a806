/**
 * What programs have put on record. As in OpenTP1, a rollback takes no entry back.
 *
 * An entry is committed on its own when it is made. Its transaction then writes a mark beside it,
 * so an entry without a mark belongs to a transaction that is running or did not commit.
 */
import { decode, encodeTrusted } from "../../protocol/codec/msgpack.ts";
import { checkOptions, type Rules, rules } from "../../protocol/options.ts";
import { Collection } from "../../storage/collection.ts";
import { decodeKey, encodeKey } from "../../storage/keys/key.ts";
import { rangeOf } from "../../storage/keys/range.ts";
import { commitNow, purge } from "../../storage/tables/upkeep/bulk.ts";
import type { Monitor } from "../node/monitor.ts";
import { runningOn } from "../operations/running-on.ts";
import type { Branch } from "../transactions/branch.ts";

export interface JournalEntry {
  /** Counts from 1, without gaps. */
  sequence: number;
  at: Date;
  code: number;
  body: unknown;
  /** The handler that made it, as `group/name`. */
  handler: string;
  transactionId: string;
  /** An entry that was made outside any transaction counts as committed. */
  outcome: "running" | "committed" | "rolledBack";
}

export interface JournalQuery {
  /** The sequence of the last entry that the reader has. */
  after?: number;
  /** 100 by default, and at most 1000. A page of large entries ends sooner. */
  limit?: number;
}

type Stored = Pick<JournalEntry, "at" | "code" | "handler" | "transactionId"> & {
  body: Uint8Array;
};

const queryRules: Rules<JournalQuery> = {
  after: rules.wholeNumber(0),
  limit: rules.wholeNumber(1, 1000),
};

const entries = new Collection<number, Stored>("user-journal:entries");
const commitMarks = new Collection<number, true>("user-journal:commits");
/** Under "trimmed": the sequence up to which entries were deleted. */
const bounds = new Collection<"trimmed", number>("user-journal:bounds");

export class UserJournal {
  readonly #monitor: Monitor;
  #trimmed = 0;
  #last = 0;

  constructor(monitor: Monitor) {
    this.#monitor = monitor;
  }

  async open(): Promise<void> {
    const { database } = this.#monitor;
    const page = { range: rangeOf({}), reverse: true, limit: 1 };
    const [newest] = await database.page(entries.space, page);

    this.#trimmed = (await bounds.peek(database, "trimmed")) ?? 0;
    this.#last = Math.max(this.#trimmed, newest ? decodeKey<number>(newest.key) : 0);
  }

  async append(branch: Branch, code: number, body: Uint8Array): Promise<number> {
    const { database, clock } = this.#monitor;
    const { transaction, name: handler } = branch;

    await database.congestion();
    branch.checkActive();

    const sequence = this.#last + 1;
    const entry: Stored = {
      at: new Date(clock.now()),
      code,
      handler,
      transactionId: transaction.id,
      body,
    };
    const key = encodeKey(sequence);

    if (transaction.demarcation?.isOutside) {
      commitNow(database, commitMarks.space, [{ key, value: encodeTrusted(true) }]);
    } else {
      transaction.beforeCommit(() => commitMarks.put(transaction.records, sequence, true));
    }

    commitNow(database, entries.space, [{ key, value: encodeTrusted(entry) }]);
    this.#last = sequence;

    return sequence;
  }

  /** Gives entries in order. An empty page is the end. */
  async read(query: JournalQuery = {}): Promise<JournalEntry[]> {
    checkOptions("The journal's query", query, queryRules, "DCJNLER_PARAM");

    const { database, inDoubt, system } = this.#monitor;
    const { after = 0, limit = 100 } = query;
    const page: JournalEntry[] = [];
    let room = system.limits.messageBytes;

    // Taken before the marks are read, so that a commit in between cannot look like a rollback.
    const prepared = inDoubt.list().filter(({ state }) => state === "prepared");
    const running = new Set([...runningOn(this.#monitor), ...prepared].map(({ id }) => id));
    const last = this.#last;

    for (let sequence = after; page.length < limit && room > 0; ) {
      sequence = Math.max(sequence, this.#trimmed) + 1;
      if (sequence > last) break;

      const isCommitted = await commitMarks.peek(database, sequence);
      const entry = await entries.peek(database, sequence);
      if (!entry || sequence <= this.#trimmed) continue;

      const unmarked = running.has(entry.transactionId) ? "running" : "rolledBack";
      const outcome = isCommitted ? "committed" : unmarked;

      page.push({ sequence, ...entry, body: decode(entry.body), outcome });
      room -= entry.body.length;
    }

    return page;
  }

  /** Deletes the entries up to a sequence for good, and tells how many there were. */
  async trim(through: number): Promise<number> {
    const known = { through: rules.required(rules.wholeNumber(0)) };
    checkOptions("Trimming the journal", { through }, known, "DCJNLER_PARAM");

    const { database } = this.#monitor;
    this.#trimmed = Math.max(this.#trimmed, Math.min(through, this.#last));

    const range = rangeOf({ lte: this.#trimmed });
    const value = encodeTrusted(this.#trimmed);
    commitNow(database, bounds.space, [{ key: encodeKey("trimmed"), value }]);

    const count = await purge(database, entries.space, range);
    await purge(database, commitMarks.space, range);
    await database.synced();

    return count;
  }
}
