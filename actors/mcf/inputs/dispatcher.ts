import { messageOf } from "../../../protocol/errors/syncpoint-error.ts";
import type { ServiceGroup } from "../../groups/service-group.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Child, Exit } from "../../supervision/child.ts";
import type { Application } from "../mhp.ts";
import { keepDeadLetter } from "./dead-letters.ts";
import { deliveryOf, type Message } from "./message.ts";

const READ_AHEAD = 64;

/** After this many messages it waits for the disk, which also lets requests in. */
const MAX_UNSYNCED = 256;

const MAX_BACKOFF_MS = 3_600_000;

/** Feeds one application's ready messages to its group. It is woken, and never polls. */
export class Dispatcher implements Child {
  readonly policy = "permanent";
  readonly #monitor: Monitor;
  readonly #application: Application;
  readonly #group: ServiceGroup;
  readonly #handling = new Set<Promise<void>>();
  #buffer: [number, Message][] = [];
  #cursor = 0;
  #unsynced = 0;
  #mayHaveMore = false;
  #pumping: Promise<void> | undefined;
  /** Present while it runs. */
  #exit: Exit | undefined;

  constructor(monitor: Monitor, application: Application) {
    this.#monitor = monitor;
    this.#application = application;
    this.#group = monitor.group(application.group);
    this.#group.onServing(() => this.#resume());
  }

  get name(): string {
    return `The dispatcher of "${this.#application.name}"`;
  }

  async start(exit: Exit): Promise<void> {
    this.#exit = exit;
    this.#buffer = [];
    this.#cursor = 0;
    this.wake();
  }

  async stop(): Promise<void> {
    this.#exit = undefined;

    await this.#pumping;
    await Promise.all(this.#handling);
  }

  /** A message has become ready. */
  wake(): void {
    this.#mayHaveMore = true;
    this.#resume();
  }

  get #isOpen(): boolean {
    return this.#exit !== undefined && this.#group.isServing && !this.#monitor.isStopping;
  }

  get #canStartOne(): boolean {
    const hasSlot = this.#handling.size < this.#group.definition.settings.concurrency;
    const hasWork = this.#buffer.length > 0 || this.#mayHaveMore;

    return hasSlot && hasWork && this.#isOpen;
  }

  #resume(): void {
    if (this.#pumping || !this.#canStartOne) return;

    this.#pumping = this.#pump()
      .catch((error) => this.#fail(error))
      .then(() => {
        this.#pumping = undefined;
        this.#resume();
      });
  }

  async #pump(): Promise<void> {
    while (this.#canStartOne) {
      const next = this.#buffer.shift();

      if (next) this.#startOne(...next);
      else await this.#readAhead();

      if (this.#unsynced < MAX_UNSYNCED) continue;

      this.#unsynced = 0;
      await this.#monitor.database.synced();
    }
  }

  async #readAhead(): Promise<void> {
    this.#mayHaveMore = false;

    const page = await this.#monitor.mcf.inputs.listReady(
      this.#application.name,
      this.#cursor,
      READ_AHEAD,
    );

    this.#buffer.push(...page);
    this.#cursor = page.at(-1)?.[0] ?? this.#cursor;
    this.#mayHaveMore ||= page.length === READ_AHEAD;
  }

  #startOne(number: number, message: Message): void {
    const handling = this.#handle(number, message)
      .catch((error) => this.#fail(error))
      .then(() => {
        this.#handling.delete(handling);
        this.#resume();
      });

    this.#handling.add(handling);
    this.#unsynced++;
  }

  async #handle(number: number, message: Message): Promise<void> {
    const { transactions, mcf } = this.#monitor;

    try {
      await transactions.run(async (transaction) => {
        const delivery = deliveryOf(message, this.#application);

        await this.#group.deliver(transaction, delivery, { isAdmitted: true });
        transaction.beforeCommit(() => mcf.inputs.finish(transaction, number, message));
      });
    } catch (error) {
      // A stop of the group or the node is not the message's fault, and costs it no attempt.
      if (this.#isOpen) await this.#retryOrGiveUp(number, message, error);
      else this.#buffer.unshift([number, message]);
    }
  }

  async #retryOrGiveUp(number: number, message: Message, error: unknown): Promise<void> {
    const { transactions, mcf, clock, log } = this.#monitor;
    const { attempts = 3, backoffMs = 200 } = this.#application.retry ?? {};
    const { id, application, attempt } = message;

    if (attempt < attempts) {
      const pauseMs = Math.min(
        backoffMs * 2 ** Math.min(attempt - 1, 30),
        Math.max(backoffMs, MAX_BACKOFF_MS),
      );
      return transactions.run((it) => mcf.inputs.retry(it, number, message, clock.now() + pauseMs));
    }

    await transactions.run(async (transaction) => {
      await keepDeadLetter(transaction, message, error);
      await mcf.inputs.finish(transaction, number, message);
    });
    log("warn", `A message became a dead letter: ${messageOf(error)}`, {
      application,
      id,
      attempt,
    });
  }

  #fail(error: unknown): void {
    const exit = this.#exit;

    this.#exit = undefined;
    exit?.(error);
  }
}
