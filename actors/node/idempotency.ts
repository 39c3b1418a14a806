/**
 * Makes a repeated request give the first one's result.
 *
 * The record commits with the request's own effects. A failed request has none, so it leaves no
 * record and may be tried again. One that commits in parts leaves a record with no result until
 * its end, so that no repeat runs those parts again. `running` is the lock on a key: only its
 * holder reads the record.
 */
import { createHash } from "node:crypto";
import type { Caller } from "../../protocol/access/caller.ts";
import { type Awaitable, andThen } from "../../protocol/awaitable.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Peer } from "../../protocol/gateway.ts";
import { checkIdempotencyKey } from "../../protocol/idempotency-key.ts";
import { quote } from "../../protocol/names.ts";
import { Collection } from "../../storage/collection.ts";
import type { Transaction } from "../transactions/transaction.ts";
import { Alarms } from "./alarms.ts";
import type { Monitor } from "./monitor.ts";

type Work = (transaction: Transaction) => Awaitable<Uint8Array>;

interface Origin {
  caller?: Caller;
  peer?: Peer;
  traceparent?: string;
}

type Outcome = [fingerprint: string, expiresAt: number, result: Uint8Array | null];

const outcomes = new Collection<string, Outcome>("idempotency:outcomes");

/** Sweeps read all records. An index by time would cost every request a second record instead. */
const SWEEPS_PER_LIFE = 2;
const LEAST_PERIOD_MS = 1000;
const KEYS_PER_PAGE = 512;

export class Idempotency {
  /** Each holds the key after which its sweep goes on. */
  readonly expiries: Alarms<string>;
  readonly #monitor: Monitor;
  readonly #running = new Map<string, { fingerprint: string; result: Promise<Uint8Array> }>();
  #lastSweepAt = 0;

  constructor(monitor: Monitor) {
    this.#monitor = monitor;
    this.expiries = new Alarms(monitor, {
      name: "The sweeper of idempotency keys",
      space: "idempotency:sweeps",
      onDue: (transaction, after) => this.#sweep(transaction, after),
    });
  }

  /** Runs `work` in a transaction, unless the key shows that it has run. `target` names what is asked for. */
  once(
    request: Origin & { key?: string; body: Uint8Array },
    target: string,
    task: Work,
  ): Promise<Uint8Array> {
    const { body, caller, peer, traceparent } = request;
    const work = caller || peer || traceparent ? onBehalfOf(request, task) : task;

    checkIdempotencyKey(request.key);
    if (request.key === undefined) return this.#monitor.transactions.run(work);

    // Each caller has keys of its own. A key holds no line break, so no two of these coincide.
    const key = caller ? `${caller.name}\n${request.key}` : request.key;

    const fingerprint = createHash("sha256")
      .update(`${target}\n`)
      .update(body)
      .digest("base64")
      .slice(0, 22);
    const first = this.#running.get(key);

    if (first) {
      if (first.fingerprint !== fingerprint) throw reused(key);
      return first.result;
    }

    const result = this.#recallOrRun(key, fingerprint, work);
    const unlock = (): void => void this.#running.delete(key);

    this.#running.set(key, { fingerprint, result });
    result.then(unlock, unlock);
    return result;
  }

  async #recallOrRun(key: string, fingerprint: string, work: Work): Promise<Uint8Array> {
    const { database, transactions } = this.#monitor;
    const known = await outcomes.peek(database, key);

    if (known && !this.#hasExpired(known)) {
      if (known[0] !== fingerprint) throw reused(key);
      if (known[2] === null) throw partlyCommitted(key);
      return known[2];
    }

    // Awaited, since an async function that returns a promise takes longer to settle.
    return await transactions.run(async (transaction) => {
      transaction.onPartialCommit = async (part) => {
        const outcome = await outcomes.get(part.records, key);
        if (!outcome || this.#hasExpired(outcome)) await this.#record(part, key, fingerprint, null);
      };

      const result = await work(transaction);

      transaction.beforeCommit(() => this.#record(transaction, key, fingerprint, result));
      return result;
    });
  }

  #record(
    transaction: Transaction,
    key: string,
    fingerprint: string,
    result: Uint8Array | null,
  ): Awaitable<void> {
    const { clock, system } = this.#monitor;
    const expiresAt = clock.now() + system.limits.idempotencyMs;

    const periodMs = Math.max(system.limits.idempotencyMs / SWEEPS_PER_LIFE, LEAST_PERIOD_MS);
    const sweepAt = Math.ceil(expiresAt / periodMs) * periodMs;

    const stored = outcomes.put(transaction.records, key, [fingerprint, expiresAt, result]);
    if (sweepAt === this.#lastSweepAt) return stored;

    transaction.onCommitted(() => {
      this.#lastSweepAt = sweepAt;
    });
    return andThen(stored, () => this.expiries.set(transaction, sweepAt, "", ""));
  }

  #hasExpired([, expiresAt]: Outcome): boolean {
    return expiresAt <= this.#monitor.clock.now();
  }

  /** Removes the expired records of one page, and sets an alarm for the next page. */
  async #sweep(transaction: Transaction, after: string): Promise<void> {
    const { database, clock } = this.#monitor;
    const { records } = transaction;
    const { entries, mayHaveMore } = await outcomes.listSome(
      database,
      { gt: after },
      KEYS_PER_PAGE,
    );

    for (const [key, listed] of entries) {
      if (!this.#hasExpired(listed)) continue;

      // The key may have been used again since it was listed.
      const current = await outcomes.get(records, key);
      if (current && this.#hasExpired(current)) await outcomes.delete(records, key);
    }

    const last = entries.at(-1)?.[0];
    if (mayHaveMore && last) await this.expiries.set(transaction, clock.now(), last, last);
  }
}

function shown(scopedKey: string): string {
  return quote(scopedKey.slice(scopedKey.lastIndexOf("\n") + 1));
}

function partlyCommitted(key: string): SyncpointError {
  const message = `The request with the key ${shown(key)} committed a part of its work and then failed. Look at what it did before you send it with a new key.`;
  return new SyncpointError("PARTLY_COMMITTED", message);
}

function onBehalfOf({ caller, peer, traceparent }: Origin, work: Work): Work {
  return (transaction) => {
    transaction.caller = caller;
    transaction.lineage.peer = peer;
    transaction.lineage.traceparent = traceparent;
    return work(transaction);
  };
}

function reused(key: string): SyncpointError {
  const message = `The idempotency key ${shown(key)} was used for another request. Give each its own key.`;
  return new SyncpointError("IDEMPOTENCY_KEY_REUSED", message);
}
