import { type Actor, createActor, type StateValueFrom, waitFor } from "xstate";
import { messageOf, SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Monitor } from "../node/monitor.ts";
import type { Child, Exit, RestartPolicy } from "../supervision/child.ts";
import type { Branch } from "../transactions/branch.ts";
import { Demarcation } from "../transactions/demarcation.ts";
import type { Transaction } from "../transactions/transaction.ts";
import type { Delivery, Executor } from "./executor.ts";
import type { Group } from "./group-definition.ts";
import { groupMachine } from "./group-machine.ts";
import { Scheduler } from "./scheduler.ts";

export interface DeliveryOptions {
  /** The branch that calls. Without one the request is the transaction's root. */
  parent?: Branch;
  /** Shortens the handler's own time limit. */
  timeoutMs?: number;
  /** Passes over the queue's limit, for work that has a bound of its own. */
  isAdmitted?: boolean;
}

/** A running group: its machine, its mailbox and slots, and the place where its code runs. */
export class ServiceGroup implements Child {
  readonly definition: Group;
  readonly #monitor: Monitor;
  readonly #executor: Executor;
  readonly #scheduler: Scheduler;
  readonly #actor: Actor<typeof groupMachine>;
  #life = new AbortController();
  #exit: Exit | undefined;

  constructor(monitor: Monitor, definition: Group) {
    this.definition = definition;
    this.#monitor = monitor;
    this.#executor = monitor.executorOf(monitor, definition);
    this.#scheduler = new Scheduler(definition, this.#executor, () => this.isServing);
    this.#actor = createActor(groupMachine, {
      clock: monitor.clock,
      input: {
        timeoutMs: definition.settings.timeoutMs + (this.#executor.loadMs ?? 0),
        open: () => this.#open(),
        // During an action the snapshot still shows the state before.
        dispatch: () => queueMicrotask(() => this.#scheduler.dispatch()),
        rollBackRunning: () =>
          this.#scheduler.failRunning(this.#notUp("stopped during the request")),
        close: () => this.#close(),
        refuseQueued: () => this.#scheduler.failQueued(this.#shutDown()),
      },
    }).start();
  }

  get name(): string {
    return `The group "${this.definition.name}"`;
  }

  get policy(): RestartPolicy {
    return this.definition.settings.policy;
  }

  get state(): StateValueFrom<typeof groupMachine> {
    return this.#actor.getSnapshot().value;
  }

  get isServing(): boolean {
    return this.state === "serving";
  }

  /** Calls `listener` each time the group begins to serve, until the function returned is called. */
  onServing(listener: () => void): () => void {
    return this.#actor.subscribe(({ value }) => value === "serving" && listener()).unsubscribe;
  }

  /** Runs a handler as a branch of `transaction`. A refusal is thrown, and dooms nothing. */
  deliver(
    transaction: Transaction,
    delivery: Delivery,
    options: DeliveryOptions = {},
  ): Promise<Uint8Array> {
    const { handler } = delivery;
    const { parent, timeoutMs = Infinity, isAdmitted = transaction.isRerun } = options;

    if (this.state === "shutDown") throw this.#shutDown();
    if (!isAdmitted) this.#scheduler.checkRoom();

    const branch = transaction.addBranch({
      name: handler.path,
      parent,
      timeoutMs: Math.min(timeoutMs, handler.timeoutMs ?? this.definition.settings.timeoutMs),
    });

    const startsOutside = handler.transaction === "none" || handler.transaction === "optional";
    if (startsOutside && !parent) Demarcation.of(branch).startOutside();

    this.#scheduler.add(branch, delivery);
    return branch.result;
  }

  async start(exit: Exit): Promise<void> {
    this.#exit = exit;
    this.#actor.send({ type: "start" });

    const { value, context } = await waitFor(this.#actor, (it) => it.value !== "starting");
    if (value === "stopped")
      throw this.#notUp(`failed to start: ${reasonOf(context.error)}`, context.error);
  }

  async stop(): Promise<void> {
    this.#actor.send({ type: "stop" });
    this.#life.abort();

    await waitFor(this.#actor, ({ value }) => value !== "stopping");
  }

  abandon(): void {
    this.#actor.send({ type: "abandon" });
  }

  #open(): Promise<void> {
    this.#life = new AbortController();

    const { signal } = this.#life;
    const exit = this.#exit;

    return this.#executor.start(signal, (error) => {
      if (signal.aborted) return;

      this.#actor.send({ type: "fail" });
      exit?.(error);
    });
  }

  async #close(): Promise<void> {
    try {
      await this.#executor.stop();
    } catch (error) {
      this.#monitor.log("error", `${this.name} failed in onStop.`, { error });
    }
  }

  #notUp(what: string, cause?: unknown): SyncpointError {
    return new SyncpointError("DCRPCER_SERVICE_NOT_UP", `${this.name} ${what}.`, { cause });
  }

  #shutDown(): SyncpointError {
    const message = `${this.name} is shut down. The node's log has the cause.`;
    return new SyncpointError("DCRPCER_SERVICE_CLOSED", message);
  }
}

function reasonOf(error: unknown): string {
  return messageOf(error).replace(/\.$/, "");
}
