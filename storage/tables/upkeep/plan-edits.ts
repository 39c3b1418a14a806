/**
 * Works out every write that a list of edits needs: records, index entries and the count.
 *
 * A plan takes all of its locks and writes nothing, so an edit that is refused changes nothing.
 * Locks do not keep out the transaction's own parallel work, so a plan is carried out only if the
 * transaction has not written what the plan read, and is otherwise made again.
 */
import { decode, encodeTrusted } from "../../../protocol/codec/msgpack.ts";
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { type Change, ChangeSet } from "../../changes/change-set.ts";
import { decodeKey, encodeKey } from "../../keys/key.ts";
import { type Edit, isSameChange } from "../requests.ts";
import type { SecondaryIndex } from "../secondary-index.ts";
import type { Table } from "../table.ts";
import { Tam } from "../tam.ts";
import { recordCounts } from "./catalog.ts";
import { lockTally, type Tally, type Work } from "./tally.ts";

/** Calls `carryOut` with the writes, which it must make at once. Gives the records as they were. */
export async function planEdits(
  work: Work,
  table: Table,
  edits: readonly Edit[],
  carryOut: (writes: ChangeSet) => void,
): Promise<Change[]> {
  for (;;) {
    const plan = new Plan(work, table);
    const before: Change[] = [];

    try {
      for (const edit of edits) before.push(await plan.add(edit));
      await plan.addEntries();
      await plan.lockCount();
    } catch (error) {
      if (plan.isStale) continue;
      throw error;
    }

    if (plan.isStale) continue;

    carryOut(plan.finish());
    return before;
  }
}

class Plan {
  readonly #work: Work;
  readonly #table: Table;
  readonly #writes = new ChangeSet();
  readonly #reads: [space: string, key: string, written: Change | undefined][] = [];
  /** Each edited record, as it was before the first of its edits. */
  readonly #originals = new Map<string, Change>();
  #growth = 0;
  #count: Tally | undefined;

  constructor(work: Work, table: Table) {
    this.#work = work;
    this.#table = table;
  }

  get isStale(): boolean {
    return this.#reads.some(([space, key, was]) => this.#work.writes.get(space, key) !== was);
  }

  async add({ key, value, expect, basis }: Edit): Promise<Change> {
    const { space, name } = this.#table;
    const before = await this.#read(space, key);

    if (expect === "absent" && before) {
      const message = `The table "${name}" already has a record with that key.`;
      throw new SyncpointError("DCTAMER_EXKEY", message, { details: this.#detailsOf(key) });
    }

    if ((expect === "present" || expect === "read") && !before) {
      const message = `The table "${name}" has no record with that key.`;
      throw new SyncpointError("DCTAMER_NOREC", message, { details: this.#detailsOf(key) });
    }

    if (basis !== undefined && !isSameChange(basis, before)) return before;
    if (!value && !before) return before;

    if (!this.#originals.has(key)) this.#originals.set(key, before);
    this.#growth += Number(value !== null) - Number(before !== null);
    this.#writes.set(space, key, value);

    return before;
  }

  /** Old entries all go before new ones come, so two records can swap their unique values. */
  async addEntries(): Promise<void> {
    const table = this.#table;
    if (!(table instanceof Tam) || table.indexes.length === 0) return;

    const added: [index: SecondaryIndex, entry: string, key: string][] = [];

    for (const [key, original] of this.#originals) {
      const versions = [original, this.#writes.get(table.space, key)].map((it) => it && decode(it));

      for (const index of table.indexes) {
        const [from, to] = versions.map((record) => index.entryOf(key, record));
        if (from === to) continue;

        if (to !== undefined) added.push([index, to, key]);
        if (from === undefined) continue;

        await this.#read(index.space, from);
        this.#writes.set(index.space, from, null);
      }
    }

    for (const [index, entry, key] of added) {
      if (await this.#read(index.space, entry)) {
        const message = `The table "${table.name}" already has a record with that value in the unique index "${index.name}".`;
        const details = { ...this.#detailsOf(key), index: index.name };
        throw new SyncpointError("DCTAMER_EXKEY", message, { details });
      }

      this.#writes.set(index.space, entry, encodeTrusted(key));
    }
  }

  async lockCount(): Promise<void> {
    const { name, settings } = this.#table;
    if (settings.maxRecords === undefined || this.#growth === 0) return;

    this.#count = await lockTally(this.#work, recordCounts.space, encodeKey(name));
  }

  finish(): ChangeSet {
    if (!this.#count) return this.#writes;

    const { name, settings } = this.#table;
    const count = this.#count.get() + this.#growth;

    if (this.#growth > 0 && count > (settings.maxRecords as number)) {
      const message = `The table "${name}" may have ${settings.maxRecords} records. Delete some, or raise maxRecords.`;
      throw new SyncpointError("DCTAMER_NOAREA", message);
    }

    this.#writes.set(...this.#count.encode(count));
    return this.#writes;
  }

  async #read(space: string, key: string): Promise<Change> {
    const planned = this.#writes.get(space, key);
    if (planned !== undefined) return planned;

    this.#reads.push([space, key, this.#work.writes.get(space, key)]);
    return (await this.#work.records.get(space, key, "update")) ?? null;
  }

  #detailsOf(key: string): object {
    return { table: this.#table.name, key: decodeKey(key) };
  }
}
