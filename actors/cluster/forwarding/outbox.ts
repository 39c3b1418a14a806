/**
 * The outputs and messages that wait to go to other nodes.
 *
 * Invariants:
 * - A parcel is added by the transaction that sent it, and numbered in commit order in its lane.
 * - It stays until its receiver has confirmed it. The receiver stores the lane's last number in
 *   the commit that takes the parcel, and so drops any repeat.
 * - A lane that may go to any host is tied to one, on disk, before a parcel leaves. It stays tied
 *   until all that may have gone there is confirmed.
 */
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { Collection } from "../../../storage/collection.ts";
import type { Message } from "../../mcf/inputs/message.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Transaction } from "../../transactions/transaction.ts";

const MAX_WAITING = 10_000_000;
const MAX_LANES = 1_000_000;
const MAX_BATCH_BYTES = 512 << 10;
const PARCELS_PER_PAGE = 32;

export const ANY_HOST = "";

/** Each application and declared terminal has its own, so that a full one holds up no other. */
export type Lane = [node: string, kind: "terminal" | "application", name: string];

export interface Output {
  terminal: string;
  body: Uint8Array;
  priority?: boolean;
}

export type Parcel = Output | Message;

export interface Progress {
  confirmed: number;
  /** The host that may have been sent the parcels up to `through`. */
  tie?: { node: string; through: number };
}

const lasts = new Collection<Lane, number>("cluster:outbox-lasts");
const progresses = new Collection<Lane, Progress>("cluster:outbox-progress");
const parcels = new Collection<[...Lane, number], Parcel>("cluster:outbox");

export class Outbox {
  readonly #monitor: Monitor;
  readonly #onAdded: (lane: Lane) => void;

  constructor(monitor: Monitor, onAdded: (lane: Lane) => void) {
    this.#monitor = monitor;
    this.#onAdded = onAdded;
  }

  /** What `wasAccepted` earlier, as a timer was, has no sender left to refuse, and passes the limit. */
  async add(
    transaction: Transaction,
    lane: Lane,
    parcel: Parcel,
    wasAccepted = false,
  ): Promise<void> {
    const { records } = transaction;
    const last = (await lasts.get(records, lane)) ?? 0;

    if (
      !wasAccepted &&
      last >= MAX_WAITING &&
      last - (await this.progressOf(lane)).confirmed >= MAX_WAITING
    ) {
      const message = `${MAX_WAITING} messages wait to go to the ${lane[1]} "${lane[2]}" on another node.`;
      throw new SyncpointError("DCMCFRTN_71003", message);
    }

    await lasts.put(records, lane, last + 1);
    await parcels.put(records, [...lane, last + 1], parcel);
    transaction.onCommitted(() => this.#onAdded(lane));
  }

  /** The lanes that have parcels, each with how many. */
  async backlog(): Promise<[Lane, number][]> {
    const backlog: [Lane, number][] = [];

    for (const [lane, last] of await lasts.list(this.#monitor.database, {}, MAX_LANES)) {
      const { confirmed } = await this.progressOf(lane);
      if (last > confirmed) backlog.push([lane, last - confirmed]);
    }

    return backlog;
  }

  async progressOf(lane: Lane): Promise<Progress> {
    return (await progresses.peek(this.#monitor.database, lane)) ?? { confirmed: 0 };
  }

  /** The parcels after the number `after`: `limit` at most, and fewer if they are large. */
  async read(lane: Lane, after: number, limit: number): Promise<Parcel[]> {
    const batch: Parcel[] = [];
    let bytes = 0;

    while (batch.length < limit) {
      const bounds = { prefix: lane, gt: [...lane, after + batch.length] };
      const wanted = Math.min(limit - batch.length, PARCELS_PER_PAGE);
      const page = await parcels.list(this.#monitor.database, bounds, wanted);

      for (const [, parcel] of page) {
        batch.push(parcel);
        bytes += parcel.body.length;
        if (bytes > MAX_BATCH_BYTES) return batch;
      }

      if (page.length < wanted) break;
    }

    return batch;
  }

  /** Removes the parcels that `progress` newly confirms. */
  advance(lane: Lane, progress: Progress): Promise<void> {
    return this.#monitor.transactions.run(async ({ records }) => {
      const before = (await progresses.get(records, lane))?.confirmed ?? 0;

      for (let number = before + 1; number <= progress.confirmed; number++) {
        await parcels.delete(records, [...lane, number]);
      }

      await progresses.put(records, lane, progress);
    });
  }
}
