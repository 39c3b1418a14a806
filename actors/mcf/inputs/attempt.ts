import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import type { ErrorEventName } from "../failures/error-event.ts";
import { pauseBeforeRetry } from "../failures/retry-policy.ts";
import type { Application } from "../mhp.ts";
import { deliveryOf, type Message } from "./message.ts";
import { MAX_DEATHS } from "./probation.ts";

/** How a message fails whose group has stopped, is shut down, or is held past its time limit. */
const OUTAGES: readonly string[] = [
  "DCRPCER_SERVICE_NOT_UP",
  "DCRPCER_SERVICE_CLOSED",
  "DCRPCER_TIMED_OUT",
];

/** One try at a ready message. It ends handled, dropped, given up, or waiting for another try. */
export class Attempt {
  readonly #monitor: Monitor;
  readonly #number: number;
  #stored: Message;

  constructor(monitor: Monitor, number: number, stored: Message) {
    this.#monitor = monitor;
    this.#number = number;
    this.#stored = stored;
  }

  /** Gives the message back if a stop of the group or the node cut it short. It is still ready. */
  async make(): Promise<Message | undefined> {
    const { mcf, system } = this.#monitor;
    const message = mcf.inputs.bodies.restore(this.#stored);
    const application = system.messaging.applications.get(this.#stored.application);

    if (!message) {
      await this.#dropBodiless();
    } else if (message.timer !== undefined && (await mcf.timers.seemsCancelled(message))) {
      await this.#monitor.transactions.run((transaction) => this.#finish(transaction));
    } else if (message.isPartlyCommitted) {
      await this.#giveUp("ERREVT3", message, interrupted());
    } else if (application?.type !== "noans") {
      await this.#giveUp("ERREVT1", message, system.messaging.notQueued(message.application));
    } else if (mcf.controls.scheduleOf(application.name) === "shutDown") {
      await this.#giveUp("ERREVT2", message, mcf.controls.refusal(message, "schedule"));
    } else if ((message.deaths ?? 0) >= MAX_DEATHS) {
      await this.#giveUp("ERREVT3", message, deadly());
    } else if (mcf.inputs.probation.admits(message)) {
      return mcf.inputs.probation.inTurn(message, () => this.#handleWatched(message, application));
    } else {
      return this.#handle(message, application);
    }

    return undefined;
  }

  async #handleWatched(message: Message, application: Application): Promise<Message | undefined> {
    const { deaths } = message;
    if (this.#monitor.isStopping) return this.#stored;

    await this.#noteDeaths((deaths ?? 0) + 1);
    await this.#monitor.database.synced();

    if (!(await this.#handle(message, application))) return undefined;

    await this.#noteDeaths(deaths);
    return this.#stored;
  }

  #noteDeaths(deaths: number | undefined): Promise<void> {
    const { transactions, mcf } = this.#monitor;

    this.#stored = { ...this.#stored, deaths };
    return transactions.run((it) => mcf.inputs.rewrite(it, this.#number, this.#stored));
  }

  async #handle(message: Message, application: Application): Promise<Message | undefined> {
    const group = this.#monitor.group(application.group);

    try {
      await this.#monitor.transactions.run(async (transaction) => {
        transaction.caller = message.caller;
        transaction.lineage.traceparent = message.traceparent;
        transaction.onPartialCommit = (part) => this.#markPartlyCommitted(part);

        await group.deliver(transaction, deliveryOf(message, application), { isAdmitted: true });

        transaction.beforeCommit(async () => {
          if (!(await this.#finish(transaction))) throw cancelled();
        });
      });
    } catch (error) {
      const isOutage = error instanceof SyncpointError && OUTAGES.includes(error.code);
      if (this.#monitor.isStopping || (isOutage && !group.isServing)) return this.#stored;

      await this.#retryOrGiveUp(message, application, error);
    }

    return undefined;
  }

  /** From its first commit on, the message can no longer be cancelled. */
  async #markPartlyCommitted(part: Transaction): Promise<void> {
    const { inputs, timers } = this.#monitor.mcf;
    if (this.#stored.isPartlyCommitted) return;

    const marked: Message = { ...this.#stored, timer: undefined, isPartlyCommitted: true };

    // Parts may commit side by side. The one that waited for this lock finds the timer settled.
    await inputs.rewrite(part, this.#number, marked);
    if (!(await timers.settle(part, this.#stored))) throw cancelled();

    part.onCommitted(() => {
      this.#stored = marked;
    });
  }

  async #retryOrGiveUp(message: Message, { retry }: Application, error: unknown): Promise<void> {
    const { transactions, mcf } = this.#monitor;
    const pauseMs = pauseBeforeRetry(retry, this.#stored, error);

    if (pauseMs === undefined) return this.#giveUp("ERREVT3", message, error);

    await transactions.run(async (transaction) => {
      if (await mcf.timers.isCancelled(transaction, this.#stored)) await this.#finish(transaction);
      else await mcf.inputs.retry(transaction, this.#number, this.#stored, pauseMs);
    });
  }

  #giveUp(event: ErrorEventName, message: Message, error: unknown): Promise<void> {
    const { transactions, mcf } = this.#monitor;

    return transactions.run(async (transaction) => {
      if (await this.#finish(transaction)) {
        await mcf.errorEvents.divert(transaction, event, message, error);
      }
    });
  }

  async #dropBodiless(): Promise<void> {
    const { transactions, log } = this.#monitor;
    const { id, application } = this.#stored;

    await transactions.run((transaction) => this.#finish(transaction));
    log("warn", "A restart dropped a message of a memory queue.", { application, id });
  }

  /** Takes the message out of its queue. Gives false if it had been cancelled. */
  async #finish(transaction: Transaction): Promise<boolean> {
    const { timers, inputs } = this.#monitor.mcf;
    const isStanding = await timers.settle(transaction, this.#stored);

    await inputs.finish(transaction, this.#number, this.#stored);
    return isStanding;
  }
}

function cancelled(): SyncpointError {
  return new SyncpointError("DCMCFRTN_ROLLBACK", "The message's timer was cancelled meanwhile.");
}

function deadly(): SyncpointError {
  const message = `The process ended ${MAX_DEATHS} times while this message was being handled.`;
  return new SyncpointError("DCRPCER_SERVICE_TERMINATED", message);
}

function interrupted(): SyncpointError {
  const message = "The handler committed a part of its work, and was then stopped.";
  return new SyncpointError("PARTLY_COMMITTED", message);
}
