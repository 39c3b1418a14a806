/**
 * The durable queues of `noans` messages.
 *
 * Invariants:
 * - An accepted message is in exactly one place: on a timer, behind an earlier one of its
 *   terminal, parked by a hold, ready, waiting for its next attempt, or among the dead letters.
 *   It moves only within a transaction.
 * - Of one terminal's messages only the oldest is parked, ready or waiting for an attempt. That
 *   keeps their order, and a message that is being retried holds back no other terminal.
 * - Ready messages are numbered in commit order, so a dispatcher reads them with a cursor.
 * - A queue's length counts a message from its acceptance to its end, so no move finds it full.
 */
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { Collection } from "../../../storage/collection.ts";
import { forwardMessage, isForAnotherNode } from "../../cluster/forwarding/divert.ts";
import { Alarms } from "../../node/alarms.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import { pagesOf } from "../pages.ts";
import { MemoryBodies } from "./memory-bodies.ts";
import { checkMovable, type Message } from "./message.ts";
import { Parking } from "./parking.ts";
import { Probation } from "./probation.ts";

const DEFAULT_QUEUE_LIMIT = 10_000_000;

const EMPTY = { last: 0, length: 0 };

/** By application: the last number given out, and how many messages are not yet dealt with. */
const queues = new Collection<string, { last: number; length: number }>("mcf:queues");
const ready = new Collection<[application: string, number: number], Message>("mcf:ready");

/** By terminal, while it has any: how many messages have been accepted, and how many dealt with. */
const senders = new Collection<string, { accepted: number; done: number }>("mcf:senders");
const behind = new Collection<[terminal: string, position: number], Message>("mcf:behind");

export interface InputListener {
  onReady(number: number, message: Message): void;
  /** One of the terminal's messages has been dealt with. */
  onDone(terminal: string): void;
}

export class InputQueues {
  readonly bodies = new MemoryBodies();
  readonly retries: Alarms<Message>;
  readonly parking: Parking;
  readonly probation: Probation;
  readonly #monitor: Monitor;
  readonly #listener: InputListener;

  constructor(monitor: Monitor, listener: InputListener) {
    const makeReady = (transaction: Transaction, message: Message): Promise<void> =>
      this.#makeReady(transaction, message);

    this.#monitor = monitor;
    this.#listener = listener;
    this.parking = new Parking(monitor, makeReady);
    this.probation = new Probation(monitor.clock.now());
    this.retries = new Alarms(monitor, {
      name: "The timer of retries",
      space: "mcf:retries",
      onDue: makeReady,
    });
  }

  /** Takes a new message, or throws if there is no room for it. */
  async accept(transaction: Transaction, message: Message): Promise<void> {
    checkMovable(transaction, message);
    if (isForAnotherNode(this.#monitor, message)) return forwardMessage(transaction, message);

    await this.reserve(transaction, message.application);

    const stored = this.#isInMemory(message.application)
      ? this.bodies.keep(transaction, message)
      : message;
    await this.admit(transaction, stored);
  }

  /** Takes a place in a queue. If there is none it throws, and has changed nothing. */
  async reserve({ records }: Transaction, application: string): Promise<void> {
    const { last, length } = (await queues.get(records, application)) ?? EMPTY;

    if (length >= this.limitOf(application)) {
      const message = `The queue of "${application}" is full, at ${length} messages. Try again shortly.`;
      throw new SyncpointError("DCMCFRTN_71003", message);
    }

    if (this.bodies.isFull && this.#isInMemory(application)) throw this.bodies.refusal();

    await queues.put(records, application, { last, length: length + 1 });
  }

  async unreserve({ records }: Transaction, application: string): Promise<void> {
    const { last, length } = (await queues.get(records, application)) ?? EMPTY;
    await queues.put(records, application, { last, length: length - 1 });
  }

  /** Puts a message that has its place reserved in line. */
  async admit(transaction: Transaction, given: Message): Promise<void> {
    if (isForAnotherNode(this.#monitor, given)) {
      await this.unreserve(transaction, given.application);
      return forwardMessage(transaction, given, true);
    }

    const { records } = transaction;
    const { terminal } = given;
    const isHeld = this.#monitor.mcf.controls.inputOf(given) === "held";
    const message = isHeld ? { ...given, isHeld } : given;

    transaction.onCommitted(() => this.#monitor.observer.onQueued(given));
    if (terminal === undefined) return this.#moveUp(transaction, message);

    const { accepted, done } = (await senders.get(records, terminal)) ?? { accepted: 0, done: 0 };
    await senders.put(records, terminal, { accepted: accepted + 1, done });

    if (accepted === done) await this.#moveUp(transaction, message);
    else await behind.put(records, [terminal, accepted + 1], message);
  }

  /** The ready messages after the number `after`, each with its own. */
  async listReady(
    application: string,
    after: number,
    limit: number,
  ): Promise<{ page: [number, Message][]; mayHaveMore: boolean }> {
    const bounds = { prefix: [application], gt: [application, after] };
    const { entries, mayHaveMore } = await ready.listSome(this.#monitor.database, bounds, limit);

    return { page: entries.map(([[, number], message]) => [number, message]), mayHaveMore };
  }

  /** Removes a ready message for good, and lets the next of its terminal go. */
  async finish(transaction: Transaction, number: number, message: Message): Promise<void> {
    const { records } = transaction;
    const { application, terminal } = message;

    await ready.delete(records, [application, number]);
    await this.unreserve(transaction, application);
    this.bodies.forget(transaction, message);
    transaction.onCommitted(() => this.#monitor.observer.onDequeued(message));
    if (terminal === undefined) return;

    const { accepted, done } = (await senders.get(records, terminal)) ?? { accepted: 1, done: 0 };
    transaction.onCommitted(() => this.#listener.onDone(terminal));
    if (accepted === done + 1) return senders.delete(records, terminal);

    const next = (await behind.get(records, [terminal, done + 2])) as Message;
    await senders.put(records, terminal, { accepted, done: done + 1 });
    await behind.delete(records, [terminal, done + 2]);
    await this.#moveUp(transaction, next);
  }

  /** Stores a ready message anew, in the same place. */
  async rewrite({ records }: Transaction, number: number, message: Message): Promise<void> {
    await ready.put(records, [message.application, number], message);
  }

  /** Has a ready message wait `pauseMs` for its next attempt. */
  async retry(
    transaction: Transaction,
    number: number,
    message: Message,
    pauseMs: number,
  ): Promise<void> {
    const next = {
      ...message,
      attempt: message.attempt + 1,
      isPartlyCommitted: undefined,
      deaths: undefined,
    };
    await ready.delete(transaction.records, [message.application, number]);

    if (pauseMs === 0) await this.#makeReady(transaction, next);
    else await this.retries.set(transaction, this.#monitor.clock.now() + pauseMs, next.id, next);
  }

  /** How many of the terminal's messages are not yet dealt with. */
  async backlogOf(terminal: string): Promise<number> {
    const counts = await senders.peek(this.#monitor.database, terminal);
    return counts ? counts.accepted - counts.done : 0;
  }

  async lengthOf(application: string): Promise<number> {
    return ((await queues.peek(this.#monitor.database, application)) ?? EMPTY).length;
  }

  limitOf(name: string): number {
    const { system } = this.#monitor;
    const { queueLimit, group } = system.messaging.application(name, "handler");

    return queueLimit ?? system.messaging.group(group).settings.queueLimit ?? DEFAULT_QUEUE_LIMIT;
  }

  /** The applications that have messages, whether or not the system still has them. */
  async *applications(): AsyncGenerator<string> {
    for await (const page of pagesOf(queues, this.#monitor.database)) {
      for (const [name, { length }] of page) if (length > 0) yield name;
    }
  }

  #isInMemory(application: string): boolean {
    return this.#monitor.system.messaging.applications.get(application)?.queue === "memory";
  }

  /** Nothing of its terminal is before the message any more. */
  #moveUp(transaction: Transaction, message: Message): Promise<void> {
    return message.isHeld
      ? this.parking.add(transaction, message)
      : this.#makeReady(transaction, message);
  }

  async #makeReady(transaction: Transaction, message: Message): Promise<void> {
    const { records } = transaction;
    const { application } = message;
    const { last, length } = (await queues.get(records, application)) ?? EMPTY;

    await queues.put(records, application, { last: last + 1, length });
    await ready.put(records, [application, last + 1], message);
    transaction.onCommitted(() => this.#listener.onReady(last + 1, message));
  }
}
