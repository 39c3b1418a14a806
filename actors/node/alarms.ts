import type { Awaitable } from "../../protocol/awaitable.ts";
import { Collection } from "../../storage/collection.ts";
import type { Key } from "../../storage/keys/key.ts";
import type { Child, Exit } from "../supervision/child.ts";
import type { Transaction } from "../transactions/transaction.ts";
import type { Monitor } from "./monitor.ts";

const ALARMS_PER_TRANSACTION = 256;

export interface AlarmOptions<Value> {
  name: string;
  space: string;
  /** How late an alarm may ring, so that many ring together. */
  slackMs?: number;
  /** Runs in the transaction that removes the alarm, so it takes effect once. */
  onDue(transaction: Transaction, value: Value, id: Key): Awaitable<void>;
}

/** Durable alarms. They lie on disk in order of time, and only the earliest has a timer. */
export class Alarms<Value> implements Child {
  readonly name: string;
  readonly policy = "permanent";
  readonly #monitor: Monitor;
  readonly #options: AlarmOptions<Value>;
  readonly #alarms: Collection<[dueAt: number, id: Key], Value>;
  /** No alarm is due before this. Reading from here passes over those that were removed. */
  #earliest = Infinity;
  #timer: unknown;
  #ringing: Promise<void> | undefined;
  /** Present while it runs. */
  #exit: Exit | undefined;

  constructor(monitor: Monitor, options: AlarmOptions<Value>) {
    this.name = options.name;
    this.#monitor = monitor;
    this.#options = options;
    this.#alarms = new Collection(options.space);
  }

  /** `id` orders the alarms of one moment, and must differ between them. */
  set(transaction: Transaction, dueAt: number, id: Key, value: Value): Awaitable<void> {
    transaction.onCommitted(() => {
      if (dueAt >= this.#earliest) return;

      this.#earliest = dueAt;
      this.#arm();
    });

    return this.#alarms.put(transaction.records, [dueAt, id], value);
  }

  /** Removes an alarm, if it has not rung. */
  clear(transaction: Transaction, dueAt: number, id: Key): Awaitable<void> {
    return this.#alarms.delete(transaction.records, [dueAt, id]);
  }

  async start(exit: Exit): Promise<void> {
    this.#exit = exit;
    this.#earliest = -Number.MAX_VALUE;
    this.#ring();
  }

  async stop(): Promise<void> {
    this.#exit = undefined;
    this.#arm();

    await this.#ringing;
  }

  wake(): void {
    this.#earliest = -Number.MAX_VALUE;
    this.#arm();
  }

  #arm(): void {
    const { clock } = this.#monitor;

    if (this.#timer !== undefined) clock.clearTimeout(this.#timer);
    this.#timer = undefined;
    if (!this.#exit || this.#ringing || this.#earliest === Infinity) return;

    const delayMs = Math.max(this.#earliest + (this.#options.slackMs ?? 0) - clock.now(), 0);
    this.#timer = clock.setTimeout(() => this.#ring(), delayMs);
  }

  #ring(): void {
    this.#ringing = this.#ringAll().then(
      () => {
        this.#ringing = undefined;
        this.#arm();
      },
      (error) => this.#exit?.(error),
    );
  }

  async #ringAll(): Promise<void> {
    const { database, transactions, clock } = this.#monitor;

    while (this.#exit && this.#earliest <= clock.now()) {
      const from = this.#earliest;
      this.#earliest = Infinity;

      const page = await this.#alarms.listSome(database, { gte: [from] }, ALARMS_PER_TRANSACTION);
      const keys = page.entries.map(([key]) => key);
      const due = keys.filter(([dueAt]) => dueAt <= clock.now());
      const next = keys[due.length] ?? (page.mayHaveMore ? keys.at(-1) : undefined);

      this.#earliest = Math.min(this.#earliest, next?.[0] ?? Infinity);
      if (due.length === 0) continue;

      await transactions.run((transaction) => this.#remove(transaction, due));
      await database.synced();
    }
  }

  async #remove(transaction: Transaction, keys: [number, Key][]): Promise<void> {
    for (const key of keys) {
      const value = await this.#alarms.get(transaction.records, key);
      if (value === undefined) continue;

      await this.#alarms.delete(transaction.records, key);
      await this.#options.onDue(transaction, value, key[1]);

      // Large values would take the transaction past its limit. The rest ring in the next one.
      if (transaction.writes.bytes < transaction.maxWriteBytes / 2) continue;

      this.#earliest = Math.min(this.#earliest, key[0]);
      return;
    }
  }
}
