import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../../protocol/names.ts";
import { Collection } from "../../../storage/collection.ts";
import { nodeFor } from "../../cluster/forwarding/divert.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import { type Message, newMessage } from "../inputs/message.ts";
import { type ListOptions, listOf } from "../pages.ts";
import { type DeadLetter, describeFailure, type Failure } from "./error-event.ts";

export interface DeadLetterListOptions extends ListOptions {
  /** Lists only this application's. */
  application?: string;
}

export interface ReplayOptions {
  /** Takes the place of the application that the message was for. */
  application?: string;
}

/** By the message's id, and so in the order in which the messages came. */
const letters = new Collection<string, Failure>("mcf:dead-letters");
const totals = new Collection<"dead-letters", number>("mcf:totals");

/** The accepted messages that nothing could handle. They stay until they are replayed or discarded. */
export class DeadLetters {
  readonly #monitor: Monitor;

  constructor(monitor: Monitor) {
    this.#monitor = monitor;
  }

  async keep(transaction: Transaction, failure: Failure): Promise<void> {
    const { id, application, attempt } = failure.message;
    const text = `A message became a dead letter: ${failure.error.detail}`;

    await letters.put(transaction.records, id, failure);
    await this.#addToCount(transaction, 1);
    transaction.onCommitted(() => this.#monitor.log("warn", text, { application, id, attempt }));
  }

  async count(): Promise<number> {
    return (await totals.peek(this.#monitor.database, "dead-letters")) ?? 0;
  }

  list({ application, ...options }: DeadLetterListOptions): Promise<DeadLetter[]> {
    return listOf(letters, this.#monitor.database, options, (failure) =>
      application === undefined || application === failure.message.application
        ? describeFailure(failure)
        : undefined,
    );
  }

  /** Queues the message again under its own id, behind those that its terminal has sent since. */
  replay(id: string, options: ReplayOptions): Promise<void> {
    const { transactions, system, mcf, clock } = this.#monitor;

    return transactions.run(async (transaction) => {
      const old = await this.#take(transaction, id);
      const { application = old.application } = options;
      const { receivedAt, isEvent } = old;
      const message = { ...newMessage({ ...old, application }, clock, id), receivedAt, isEvent };

      system.messaging.queued(application, "host");
      mcf.controls.checkInput(message);

      // The new application's group may be partitioned.
      const node = application === old.application ? undefined : nodeFor(this.#monitor, message);

      await mcf.inputs.reserve(transaction, application);
      await mcf.inputs.admit(transaction, { ...message, node });
    });
  }

  async discard(id: string): Promise<void> {
    await this.#monitor.transactions.run((transaction) => this.#take(transaction, id));
  }

  async #take(transaction: Transaction, id: string): Promise<Message> {
    const letter = typeof id === "string" && (await letters.get(transaction.records, id));
    if (!letter) {
      throw new SyncpointError("NO_SUCH_DEAD_LETTER", `There is no dead letter ${quote(id)}.`);
    }

    await letters.delete(transaction.records, id);
    await this.#addToCount(transaction, -1);
    return letter.message;
  }

  async #addToCount({ records }: Transaction, added: number): Promise<void> {
    const count = (await totals.get(records, "dead-letters")) ?? 0;
    await totals.put(records, "dead-letters", count + added);
  }
}
