/**
 * Messages that wait for their time, and that can be cancelled by a key.
 *
 * A timer's record outlives its alarm: it stays until the message is dealt with. The handler's
 * commit checks the record, so a cancel that commits first wins even over a handler that is running.
 */
import type { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { Collection } from "../../../storage/collection.ts";
import { Alarms } from "../../node/alarms.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import { checkMovable, type Message } from "../inputs/message.ts";

export interface Waiting {
  dueAt: number;
  message: Message;
}

interface Timer {
  messageId: string;
  /** Absent once the message is queued. */
  waiting?: Waiting;
}

export const timers = new Collection<string, Timer>("mcf:timers");

export class Timers {
  readonly alarms: Alarms<string>;
  /** The messages of the timers that an `onStart` has set, which the review must pass over. */
  readonly setAtStart = new Set<string>();
  readonly #monitor: Monitor;

  constructor(monitor: Monitor) {
    this.#monitor = monitor;
    this.alarms = new Alarms(monitor, {
      name: "The message timer",
      space: "mcf:timer-alarms",
      onDue: (transaction, key) => this.#ring(transaction, key),
    });
  }

  /** Takes the place of the timer that has this key, if there is one. */
  async set(transaction: Transaction, key: string, { dueAt, message }: Waiting): Promise<void> {
    const { mcf, clock } = this.#monitor;
    const waiting = { dueAt, message: { ...message, timer: key } };

    checkMovable(transaction, message);
    await this.cancel(transaction, key);
    await mcf.inputs.reserve(transaction, message.application);
    if (dueAt <= clock.now()) return this.#fire(transaction, key, waiting.message);

    if (!this.#monitor.isServing) this.setAtStart.add(message.id);

    await timers.put(transaction.records, key, { messageId: message.id, waiting });
    await this.alarms.set(transaction, dueAt, message.id, key);
  }

  /** Gives false if there is no such timer, or its message has been dealt with. */
  async cancel(transaction: Transaction, key: string): Promise<boolean> {
    const timer = await timers.get(transaction.records, key);
    if (!timer) return false;

    await timers.delete(transaction.records, key);

    if (timer.waiting) {
      await this.alarms.clear(transaction, timer.waiting.dueAt, timer.messageId);
      await this.#monitor.mcf.inputs.unreserve(transaction, timer.waiting.message.application);
    }

    return true;
  }

  /** Cancels a timer only if it still waits with this very message. */
  async withdraw(transaction: Transaction, key: string, { id }: Message): Promise<boolean> {
    const timer = await timers.get(transaction.records, key);
    return timer?.waiting?.message.id === id && this.cancel(transaction, key);
  }

  /** A look without a lock, which saves running the handler in vain. */
  async seemsCancelled({ id, timer }: Message): Promise<boolean> {
    if (timer === undefined) return false;
    return (await timers.peek(this.#monitor.database, timer))?.messageId !== id;
  }

  /** Whether another transaction has cancelled it. The answer holds until this one ends. */
  async isCancelled({ records }: Transaction, message: Message): Promise<boolean> {
    if (message.timer === undefined) return false;

    // Only for the lock: the message's own handler may have set the same timer anew.
    await timers.get(records, message.timer);
    return this.seemsCancelled(message);
  }

  /** The message has been dealt with. Gives false if it had been cancelled. */
  async settle(transaction: Transaction, message: Message): Promise<boolean> {
    const { records } = transaction;
    const { id, timer } = message;

    if (timer === undefined) return true;
    if (await this.isCancelled(transaction, message)) return false;

    if ((await timers.get(records, timer))?.messageId === id) await timers.delete(records, timer);
    return true;
  }

  async #ring(transaction: Transaction, key: string): Promise<void> {
    const waiting = (await timers.get(transaction.records, key))?.waiting;
    if (waiting) await this.#fire(transaction, key, waiting.message);
  }

  async #fire(transaction: Transaction, key: string, message: Message): Promise<void> {
    const { mcf, system } = this.#monitor;
    const { application } = message;
    let refusal: SyncpointError;

    if (system.messaging.applications.get(application)?.type !== "noans") {
      refusal = system.messaging.notQueued(application);
    } else if (mcf.controls.inputOf(message) === "shutDown") {
      refusal = mcf.controls.refusal(message, "input");
    } else {
      await timers.put(transaction.records, key, { messageId: message.id });
      return mcf.inputs.admit(transaction, message);
    }

    await timers.delete(transaction.records, key);
    await mcf.inputs.unreserve(transaction, application);
    await mcf.errorEvents.divert(transaction, "ERREVT4", message, refusal);
  }
}
