import { type Actor, createActor, type StateValueFrom, waitFor } from "xstate";
import type { CallSettings } from "../../protocol/call-settings.ts";
import { messageOf, SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Monitor } from "../node/monitor.ts";
import { runSup } from "../rpc/sup.ts";
import type { Child, Exit, RestartPolicy } from "../supervision/child.ts";
import type { Branch } from "../transactions/branch.ts";
import { Demarcation } from "../transactions/demarcation.ts";
import type { Transaction } from "../transactions/transaction.ts";
import { awaitsRelease } from "./closures.ts";
import type { Delivery, Executor } from "./executor.ts";
import { GroupControl, type ServiceStatus } from "./group-control.ts";
import type { Group } from "./group-definition.ts";
import { groupMachine } from "./group-machine.ts";
import { type Load, Scheduler } from "./scheduler.ts";

export interface DeliveryOptions extends CallSettings {
  /** The branch that calls. Without one the request is the transaction's root. */
  parent?: Branch;
  /** The branch that calls from another transaction, and waits. */
  caller?: Branch;
  /** Keeps the instance for the caller's next call. */
  isChained?: boolean;
  /** Passes over the queue's limit, for work that has a bound of its own. */
  isAdmitted?: boolean;
}

export interface GroupStatus extends Load {
  name: string;
  state: StateValueFrom<typeof groupMachine> | "held";
  /** Why it is held or shut down until it is released. */
  reason?: string;
  services: ServiceStatus[];
}

/** A running group: its machine, its mailbox and slots, and the place where its code runs. */
export class ServiceGroup implements Child {
  readonly definition: Group;
  readonly #monitor: Monitor;
  readonly #executor: Executor;
  readonly #scheduler: Scheduler;
  readonly #actor: Actor<typeof groupMachine>;
  readonly #control: GroupControl;
  readonly #listeners = new Set<() => void>();
  /** Whether its last life ended in an error. */
  #hasFailed = false;
  #life = new AbortController();
  #exit: Exit | undefined;

  constructor(monitor: Monitor, definition: Group) {
    this.definition = definition;
    this.#monitor = monitor;
    this.#executor = monitor.executorOf(monitor, definition);
    this.#scheduler = new Scheduler({
      group: definition,
      executor: this.#executor,
      clock: monitor.clock,
      isServing: () => this.isServing,
      onFailed: (branch, { name }) => this.#control.onFailed(branch, name),
    });
    this.#control = new GroupControl(monitor, definition, this.#scheduler);
    this.#actor = createActor(groupMachine, {
      clock: monitor.clock,
      input: {
        timeoutMs: definition.settings.timeoutMs + (this.#executor.loadMs ?? 0),
        open: () => this.#open(),
        close: () => this.#close(),
      },
    }).start();

    this.#actor.on("dispatch", () => this.#resume());
    this.#actor.on("refuseQueued", () => this.#scheduler.failQueued(this.#shutDown()));
    this.#actor.on("rollBackRunning", () =>
      this.#scheduler.failRunning(this.#notUp("stopped during the request")),
    );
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
    return this.state === "serving" && !this.#control.closures.of();
  }

  /** Calls `listener` each time the group begins to serve, until the function returned is called. */
  onServing(listener: () => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  status(): GroupStatus {
    const { closures, services } = this.#control;
    const closure = closures.of();
    const status = {
      name: this.definition.name,
      state: this.state,
      ...this.#scheduler.load,
      services,
    };
    if (!closure) return status;

    return {
      ...status,
      state: closure.kind === "held" ? "held" : "shutDown",
      reason: closure.reason,
    };
  }

  /** Refuses waiting and new calls, to the group or one service. Running ones finish. */
  async shutDown(service?: string): Promise<void> {
    if (service === undefined && this.#control.closures.of()?.kind === "givenUp") return;
    await this.#control.change({ kind: "shutDown", reason: "an operator asked for that" }, service);
  }

  /** Starts no more requests. They wait, within their time limits and the queue's. */
  async hold(): Promise<void> {
    if (this.state === "shutDown") throw this.#shutDown();
    await this.#control.change({ kind: "held", reason: "an operator holds it" });
  }

  /** Ends a hold or a shutdown. A group that has ended is started again. */
  async release(service?: string): Promise<void> {
    const saved = this.#control.change(undefined, service);

    if (service === undefined && this.state === "shutDown") {
      this.#actor.send({ type: "revive" });
      await Promise.all([saved, this.#monitor.root.revive(this)]);
    } else {
      this.#resume();
      await saved;
    }
  }

  /** Runs a handler as a branch of `transaction`. A refusal is thrown, and dooms nothing. */
  deliver(
    transaction: Transaction,
    delivery: Delivery,
    options: DeliveryOptions = {},
  ): Promise<Uint8Array> {
    const { handler } = delivery;
    const { parent, caller = parent, timeoutMs = Infinity, priority, isChained = false } = options;

    if (transaction.lineage.isTest) this.#checkAllowsTests();
    if (!this.#scheduler.continuesChain(caller)) {
      this.#checkOpen(handler.name);
      if (!(options.isAdmitted ?? transaction.isRerun)) this.#checkRoom(delivery);
    }

    const branch = transaction.addBranch({
      name: handler.path,
      parent,
      timeoutMs: Math.min(timeoutMs, handler.timeoutMs ?? this.definition.settings.timeoutMs),
    });

    const startsOutside = handler.transaction === "none" || handler.transaction === "optional";
    if (startsOutside && !parent) Demarcation.of(branch).startOutside();

    branch.trail?.onScheduled(delivery.body.length, this.#scheduler.load.queued);
    this.#scheduler.add({ branch, delivery, caller, priority, isChained });
    return branch.result;
  }

  /** Why a new request would be refused now, if it would. */
  refusal(service: string): SyncpointError | undefined {
    try {
      this.#checkOpen(service);
      return void this.#scheduler.checkRoom();
    } catch (error) {
      return error as SyncpointError;
    }
  }

  async start(exit: Exit): Promise<void> {
    if (this.#monitor.cluster?.hosts(this.definition.name) === false) return;

    await this.#control.load();
    if (this.#control.closures.of()?.kind === "givenUp")
      return this.#actor.send({ type: "abandon" });

    this.#exit = exit;
    this.#actor.send({ type: "start" });

    const { value, context } = await waitFor(this.#actor, (it) => it.value !== "starting");
    if (value === "stopped") this.#onStartFailed(context.error);
  }

  async stop(): Promise<void> {
    this.#actor.send({ type: "stop" });
    this.#life.abort();

    await waitFor(this.#actor, ({ value }) => value !== "stopping");
  }

  abandon(): void {
    const isGivenUp = this.#hasFailed && this.policy !== "temporary" && !this.#monitor.isStopping;

    if (isGivenUp) this.#control.impose({ kind: "givenUp", reason: "it failed too often" });
    this.#hasFailed = false;
    this.#actor.send({ type: "abandon" });
  }

  /** What is closed may be the cause, and only a node that runs can be told to release it. */
  #onStartFailed(cause: unknown): void {
    const error = this.#notUp(`failed to start: ${reasonOf(cause)}`, cause);

    if (this.#monitor.isServing || !awaitsRelease(this.#monitor)) {
      this.#hasFailed = true;
      throw error;
    }

    this.#life.abort();
    this.#actor.send({ type: "abandon" });
    this.#monitor.log("error", `${error.message} It is shut down until it is released.`, { error });
  }

  #resume(): void {
    this.#scheduler.dispatch();
    if (this.isServing) for (const listener of this.#listeners) listener();
  }

  #checkOpen(service: string): void {
    const refusal = this.#control.refusal(service);

    if (refusal) throw refusal;
    if (this.state === "shutDown") throw this.#shutDown();
  }

  #checkRoom({ handler, body }: Delivery): void {
    try {
      this.#scheduler.checkRoom();
    } catch (error) {
      this.#monitor.observer.onRefused(handler.path, body.length);
      throw error;
    }
  }

  #checkAllowsTests(): void {
    if (this.definition.settings.allowTests) return;

    const message = `${this.name} takes no test calls. Give it allowTests if its handlers act only through ctx.`;
    throw new SyncpointError("DCRPCER_TESTMODE", message);
  }

  async #open(): Promise<void> {
    this.#hasFailed = false;
    this.#life = new AbortController();

    const { signal } = this.#life;
    const exit = this.#exit;
    const { program } = this.definition.settings;

    const end: Exit = (error) => {
      if (signal.aborted) return;

      this.#hasFailed = error !== undefined;
      this.#actor.send({ type: "fail" });
      exit?.(error);
    };

    await this.#executor.start(signal, end);
    if (program) runSup(this.#monitor, program).then(() => end(), end);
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
