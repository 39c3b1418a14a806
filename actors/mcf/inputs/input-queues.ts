/**
 * The durable queues of `noans` messages.
 *
 * Invariants:
 * - An accepted message is in exactly one place: behind an earlier one of its terminal, on a
 *   timer, ready, or among the dead letters. It moves only within a transaction.
 * - Of one terminal's messages only the oldest is ready or on a timer. That keeps their order,
 *   and a message that is being retried holds back no other terminal.
 * - Ready messages are numbered in commit order, so a dispatcher reads them with a cursor.
 */
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { Collection } from "../../../storage/collection.ts";
import { Alarms } from "../../node/alarms.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import type { Message } from "./message.ts";

const DEFAULT_QUEUE_LIMIT = 10_000_000;

/** By application: the last number given out, and how many messages are not yet dealt with. */
const queues = new Collection<string, { last: number; length: number }>("mcf:queues");
const ready = new Collection<[application: string, number: number], Message>("mcf:ready");

/** By terminal: how many of its messages have been accepted, and how many dealt with. */
const senders = new Collection<string, { accepted: number; done: number }>("mcf:senders");
const behind = new Collection<[terminal: string, position: number], Message>("mcf:behind");

export interface InputListener {
  onReady(application: string): void;
  /** One of the terminal's messages has been dealt with. */
  onDone(terminal: string): void;
}

export class InputQueues {
  readonly timers: Alarms<Message>;
  readonly #monitor: Monitor;
  readonly #listener: InputListener;

  constructor(monitor: Monitor, listener: InputListener) {
    this.#monitor = monitor;
    this.#listener = listener;
    this.timers = new Alarms(monitor, {
      name: "The message timer",
      space: "mcf:timers",
      onDue: (transaction, message) => this.#schedule(transaction, message),
    });
  }

  /** Takes a new message. It waits for `dueAt`, if that is given. */
  async accept(transaction: Transaction, message: Message, dueAt?: number): Promise<void> {
    const { records } = transaction;
    const { terminal } = message;

    if (terminal === undefined) return this.#schedule(transaction, message, { dueAt, added: 1 });

    const { accepted, done } = (await senders.get(records, terminal)) ?? { accepted: 0, done: 0 };
    await senders.put(records, terminal, { accepted: accepted + 1, done });

    if (accepted === done) return this.#schedule(transaction, message, { dueAt, added: 1 });

    await this.#count(transaction, message.application, 1);
    await behind.put(records, [terminal, accepted + 1], message);
  }

  /** The ready messages after the number `after`, each with its own. */
  async listReady(application: string, after: number, limit: number): Promise<[number, Message][]> {
    const bounds = { prefix: [application], gt: [application, after] };
    const entries = await ready.list(this.#monitor.database, bounds, limit);

    return entries.map(([[, number], message]) => [number, message]);
  }

  /** Removes a ready message for good, and lets the next of its terminal go. */
  async finish(transaction: Transaction, number: number, message: Message): Promise<void> {
    const { records } = transaction;
    const { application, terminal } = message;

    await ready.delete(records, [application, number]);
    await this.#count(transaction, application, -1);
    if (terminal === undefined) return;

    const { accepted, done } = (await senders.get(records, terminal)) ?? { accepted: 1, done: 0 };
    await senders.put(records, terminal, { accepted, done: done + 1 });
    transaction.onCommitted(() => this.#listener.onDone(terminal));
    if (accepted === done + 1) return;

    const next = (await behind.get(records, [terminal, done + 2])) as Message;
    await behind.delete(records, [terminal, done + 2]);
    await this.#schedule(transaction, next);
  }

  /** Puts a ready message on a timer for its next attempt. */
  async retry(
    transaction: Transaction,
    number: number,
    message: Message,
    dueAt: number,
  ): Promise<void> {
    await ready.delete(transaction.records, [message.application, number]);
    await this.#schedule(transaction, { ...message, attempt: message.attempt + 1 }, { dueAt });
  }

  /** Whether all that the terminal has sent is dealt with. */
  async isCaughtUp(terminal: string): Promise<boolean> {
    const counts = await senders.peek(this.#monitor.database, terminal);
    return counts?.accepted === counts?.done;
  }

  async #schedule(
    transaction: Transaction,
    message: Message,
    { dueAt, added = 0 }: { dueAt?: number; added?: number } = {},
  ): Promise<void> {
    const { application } = message;
    const number = await this.#count(transaction, application, added);

    if (dueAt !== undefined && dueAt > this.#monitor.clock.now()) {
      return this.timers.set(transaction, dueAt, [application, number], message);
    }

    await ready.put(transaction.records, [application, number], message);
    transaction.onCommitted(() => this.#listener.onReady(application));
  }

  /** Changes the queue's length, and gives out its next number. */
  async #count({ records }: Transaction, application: string, added: number): Promise<number> {
    const { last, length } = (await queues.get(records, application)) ?? { last: 0, length: 0 };

    if (added > 0 && length >= this.#limitOf(application)) {
      const message = `The queue of "${application}" is full, at ${length} messages. Try again shortly.`;
      throw new SyncpointError("DCMCFRTN_71003", message);
    }

    await queues.put(records, application, { last: last + 1, length: length + added });
    return last + 1;
  }

  #limitOf(application: string): number {
    const { group } = this.#monitor.system.messaging.application(application, "handler");
    return this.#monitor.group(group).definition.settings.queueLimit ?? DEFAULT_QUEUE_LIMIT;
  }
}
