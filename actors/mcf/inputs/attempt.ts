import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import type { ErrorEventName } from "../failures/error-event.ts";
import { pauseBeforeRetry } from "../failures/retry-policy.ts";
import type { Application } from "../mhp.ts";
import { deliveryOf, type Message } from "./message.ts";

const OUTAGES: readonly string[] = ["DCRPCER_SERVICE_NOT_UP", "DCRPCER_SERVICE_CLOSED"];

/** One try at a ready message. It ends handled, dropped, given up, or waiting for another try. */
export class Attempt {
  readonly #monitor: Monitor;
  readonly #number: number;
  readonly #stored: Message;

  constructor(monitor: Monitor, number: number, stored: Message) {
    this.#monitor = monitor;
    this.#number = number;
    this.#stored = stored;
  }

  /** Gives false if a stop of the group or the node cut it short. The message is then still ready. */
  async make(): Promise<boolean> {
    const { mcf, system } = this.#monitor;
    const message = mcf.inputs.bodies.restore(this.#stored);
    const application = system.messaging.applications.get(this.#stored.application);

    if (!message) {
      await this.#dropBodiless();
    } else if (message.timer !== undefined && (await mcf.timers.seemsCancelled(message))) {
      await this.#monitor.transactions.run((transaction) => this.#finish(transaction));
    } else if (application?.type !== "noans") {
      await this.#giveUp("ERREVT1", message, system.messaging.notQueued(message.application));
    } else if (mcf.controls.scheduleOf(application.name) === "shutDown") {
      await this.#giveUp("ERREVT2", message, mcf.controls.refusal(message, "schedule"));
    } else {
      return this.#handle(message, application);
    }

    return true;
  }

  async #handle(message: Message, application: Application): Promise<boolean> {
    const { transactions, mcf } = this.#monitor;
    const group = this.#monitor.group(application.group);

    try {
      await transactions.run(async (transaction) => {
        // Before the handler's own steps, one of which may set the same timer anew.
        if (message.timer !== undefined) {
          transaction.beforeCommit(() => mcf.timers.checkStanding(transaction, message));
        }

        await group.deliver(transaction, deliveryOf(message, application), { isAdmitted: true });
        transaction.beforeCommit(() => this.#finish(transaction));
      });
    } catch (error) {
      const isOutage = error instanceof SyncpointError && OUTAGES.includes(error.code);
      if (this.#monitor.isStopping || (isOutage && !group.isServing)) return false;

      await this.#retryOrGiveUp(message, application, error);
    }

    return true;
  }

  async #retryOrGiveUp(message: Message, { retry }: Application, error: unknown): Promise<void> {
    const { transactions, mcf } = this.#monitor;
    const pauseMs = pauseBeforeRetry(retry, message.attempt, error);

    if (pauseMs === undefined) return this.#giveUp("ERREVT3", message, error);

    await transactions.run(async (transaction) => {
      if (await mcf.timers.isCancelled(transaction, message)) await this.#finish(transaction);
      else await mcf.inputs.retry(transaction, this.#number, this.#stored, pauseMs);
    });
  }

  #giveUp(event: ErrorEventName, message: Message, error: unknown): Promise<void> {
    const { transactions, mcf } = this.#monitor;

    return transactions.run(async (transaction) => {
      const isCancelled = await mcf.timers.isCancelled(transaction, message);

      await this.#finish(transaction);
      if (!isCancelled) await mcf.errorEvents.divert(transaction, event, message, error);
    });
  }

  async #dropBodiless(): Promise<void> {
    const { transactions, log } = this.#monitor;
    const { id, application } = this.#stored;

    await transactions.run((transaction) => this.#finish(transaction));
    log("warn", "A restart dropped a message of a memory queue.", { application, id });
  }

  async #finish(transaction: Transaction): Promise<void> {
    const { timers, inputs } = this.#monitor.mcf;

    if (this.#stored.timer !== undefined) await timers.forget(transaction, this.#stored);
    await inputs.finish(transaction, this.#number, this.#stored);
  }
}
