import type { CallSettings } from "../../protocol/call-settings.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Monitor } from "../node/monitor.ts";
import type { Branch } from "../transactions/branch.ts";
import { Demarcation } from "../transactions/demarcation.ts";
import type { Transaction } from "../transactions/transaction.ts";
import type { Delivery } from "./executor.ts";
import { GroupControl, type ServiceStatus } from "./group-control.ts";
import type { Group } from "./group-definition.ts";
import { GroupLifecycle, type GroupState } from "./group-lifecycle.ts";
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
  state: GroupState | "held";
  /** Why it is held or shut down until it is released. */
  reason?: string;
  services: ServiceStatus[];
}

/** A running group, as its callers and its operator see it: it takes requests or refuses them. */
export class ServiceGroup {
  readonly definition: Group;
  /** What its supervisor sees. */
  readonly lifecycle: GroupLifecycle;
  readonly #monitor: Monitor;
  readonly #scheduler: Scheduler;
  readonly #control: GroupControl;
  readonly #listeners = new Set<() => void>();

  constructor(monitor: Monitor, definition: Group) {
    const executor = monitor.executorOf(monitor, definition);

    this.definition = definition;
    this.#monitor = monitor;
    this.#scheduler = new Scheduler({
      group: definition,
      executor,
      clock: monitor.clock,
      isServing: () => this.isServing,
      onFailed: (branch, { name }) => this.#control.onFailed(branch, name),
    });
    this.#control = new GroupControl(monitor, definition, this.#scheduler);
    this.lifecycle = new GroupLifecycle(monitor, definition, {
      executor,
      scheduler: this.#scheduler,
      control: this.#control,
      onServing: () => this.#resume(),
    });
  }

  get state(): GroupState {
    return this.lifecycle.state;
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
    this.lifecycle.checkNotShutDown();
    await this.#control.change({ kind: "held", reason: "an operator holds it" });
  }

  /** Ends a hold or a shutdown. A group that has ended is started again. */
  async release(service?: string): Promise<void> {
    const saved = this.#control.change(undefined, service);

    if (service === undefined && this.state === "shutDown") {
      await Promise.all([saved, this.lifecycle.revive()]);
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

  #resume(): void {
    this.#scheduler.dispatch();
    if (this.isServing) for (const listener of this.#listeners) listener();
  }

  #checkOpen(service: string): void {
    const refusal = this.#control.refusal(service);

    if (refusal) throw refusal;
    this.lifecycle.checkNotShutDown();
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

    const message = `${this.lifecycle.name} takes no test calls. Give it allowTests if its handlers act only through ctx.`;
    throw new SyncpointError("DCRPCER_TESTMODE", message);
  }
}
