import { encodeTrusted } from "../../../protocol/codec/msgpack.ts";
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import { type Message, newMessage } from "../inputs/message.ts";
import {
  describeFailure,
  type ErrorEvent,
  type ErrorEventName,
  type Failure,
  failureOf,
} from "./error-event.ts";

/** Reports the messages that cannot be handled to the applications that the system names for it. */
export class ErrorEvents {
  readonly #monitor: Monitor;

  constructor(monitor: Monitor) {
    this.#monitor = monitor;
  }

  /** Passes an accepted message on: to the event's application or, failing that, to the dead letters. */
  async divert(
    transaction: Transaction,
    event: ErrorEventName,
    message: Message,
    error: unknown,
  ): Promise<void> {
    const { mcf, clock } = this.#monitor;
    const failure = failureOf(event, message, error, clock.now());
    const isRaised = !message.isEvent && (await this.raise(transaction, failure, true));

    if (!isRaised) await mcf.deadLetters.keep(transaction, failure);
  }

  /** Tells of a message that is refused. Its sender still has it, so it is never a dead letter. */
  async reportRefusal(event: ErrorEventName, message: Message, error: unknown): Promise<void> {
    const { system, transactions, clock } = this.#monitor;
    if (system.messaging.errorEvents[event] === undefined) return;

    const failure = failureOf(event, message, error, clock.now());
    await transactions.run((transaction) => this.raise(transaction, failure, false));
  }

  /** Gives false if the event has no application, or one that is shut down or full. */
  async raise(transaction: Transaction, failure: Failure, wasAccepted: boolean): Promise<boolean> {
    const { system, mcf, clock } = this.#monitor;
    const application = system.messaging.errorEvents[failure.event];
    if (application === undefined) return false;

    const event: ErrorEvent = { ...describeFailure(failure), wasAccepted };
    const { caller, traceparent } = failure.message;
    const message = newMessage(
      { application, body: encodeTrusted(event), caller, traceparent },
      clock,
    );
    if (mcf.controls.inputOf(message) === "shutDown") return false;

    try {
      await mcf.inputs.reserve(transaction, application);
    } catch (error) {
      if (error instanceof SyncpointError && error.status === 429) return false;
      throw error;
    }

    // On disk even for a memory queue: it may be all that is left of an accepted message.
    await mcf.inputs.admit(transaction, { ...message, isEvent: true });
    return true;
  }
}
