import type { Clock } from "../../protocol/clock.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { breakDeadlocks, recheckWaits } from "../../storage/locks/wait-graph.ts";
import { runWithRetries } from "../rpc/service-retry.ts";
import type { Branch } from "../transactions/branch.ts";
import type { Executor } from "./executor.ts";
import type { Group } from "./group-definition.ts";
import type { Handler } from "./handler-definition.ts";
import { type Instance, Instances } from "./instances.ts";
import { type Letter, Mailbox } from "./mailbox.ts";

const DEFAULT_QUEUE_LIMIT = 4096;
const DEFAULT_BALANCE_COUNT = 3;

export interface SchedulerOptions {
  group: Group;
  executor: Executor;
  clock: Clock;
  isServing(): boolean;
  /** A request has been rolled back, while it waited or ran. */
  onFailed(branch: Branch, handler: Handler): void;
}

export interface Load {
  instances: number;
  running: number;
  queued: number;
}

/** Gives a group's instances to the branches that wait for them. */
export class Scheduler {
  readonly #options: SchedulerOptions;
  readonly #mailbox: Mailbox;
  readonly #instances: Instances;
  readonly #running = new Map<Branch, Instance>();
  /** By caller. An error stands for a chain whose instance has been lost. */
  readonly #chains = new Map<Branch, Instance | Error>();

  constructor(options: SchedulerOptions) {
    const { group, clock, executor } = options;
    const { queueLimit = DEFAULT_QUEUE_LIMIT, priorities = false } = group.settings;

    this.#options = options;
    this.#mailbox = new Mailbox(queueLimit, priorities);
    this.#instances = new Instances(clock, group.settings, (number) => executor.retire?.(number));
  }

  get load(): Load {
    const instances = this.#instances.started;
    return { instances, running: this.#running.size, queued: this.#mailbox.size };
  }

  /** Whether an instance waits for this caller's next call. Throws if it has been lost. */
  continuesChain(caller: Branch | undefined): boolean {
    const instance = caller && this.#chains.get(caller);
    if (!caller || !instance) return false;

    if (instance instanceof Error) {
      this.#chains.delete(caller);
      throw instance;
    }

    if (!this.#branchIn(instance)) return true;

    const message = `${caller.name} has a chained call to "${this.#options.group.name}" running. Await that first.`;
    throw new SyncpointError("DCRPCER_PROTO", message);
  }

  /** Throws if a new request could neither run nor wait. */
  checkRoom(): void {
    if (!this.#mailbox.isFull || (!this.#instances.areAllBusy && this.#options.isServing())) return;

    const message = `The queue of "${this.#options.group.name}" is full. Try again shortly.`;
    throw new SyncpointError("DCRPCER_SERVER_BUSY", message);
  }

  add(letter: Letter): void {
    const { branch, caller, delivery } = letter;
    const instance = this.#instanceAtHand(caller);

    branch.onSettled = () => this.#onSettled(branch, delivery.handler);

    if (instance) {
      this.#run(letter, instance);
      return;
    }

    this.#mailbox.add(letter);
    this.dispatch();

    // A request from outside holds nothing yet, so no one can be waiting for it.
    if (caller && this.#mailbox.has(branch)) this.#addWait(letter);
  }

  dispatch(): void {
    for (let next = this.#mailbox.peek(); next; next = this.#mailbox.peek()) {
      const instance = this.#options.isServing() && this.#instances.take(this.#isPressed(next));
      if (!instance) return;

      this.#mailbox.remove(next.branch);
      this.#run(next, instance);
    }
  }

  /** Ends all that belongs to this life of the group. */
  failRunning(error: Error): void {
    for (const branch of [...this.#running.keys()]) branch.fail(error);

    for (const caller of [...this.#chains.keys()]) {
      this.#endChain(caller);
      this.#chains.set(caller, error);
    }

    this.#instances.stopIdle(0);
  }

  /** Refuses the waiting requests of one service, or all of them. */
  failQueued(error: Error, service?: string): void {
    for (const { branch, delivery } of this.#mailbox.list()) {
      if (service === undefined || delivery.handler.name === service) branch.fail(error);
    }
  }

  #instanceAtHand(caller: Branch | undefined): Instance | undefined {
    const chained = caller && this.#chains.get(caller);
    if (chained) return chained as Instance;

    const isNext = this.#mailbox.size === 0 && this.#options.isServing();
    return isNext ? this.#instances.take(false) : undefined;
  }

  /** A handler's call always starts an instance, since the busy ones may be waiting for it. */
  #isPressed({ caller }: Letter): boolean {
    const { balanceCount = DEFAULT_BALANCE_COUNT } = this.#options.group.settings;
    const { size, isFull } = this.#mailbox;

    return caller !== undefined || isFull || size > balanceCount * this.#instances.started;
  }

  #run({ branch, delivery, caller, isChained }: Letter, instance: Instance): void {
    const { executor, group } = this.#options;
    const { serviceRetries } = group.settings;
    const run = (): Promise<Uint8Array> => executor.run(branch, delivery);

    this.#running.set(branch, instance);
    branch.instance = instance.number;
    branch.isChained = isChained;

    if (caller && isChained && !instance.chainedTo) this.#beginChain(caller, instance);
    branch.start(serviceRetries ? () => runWithRetries(branch, serviceRetries, run) : run);
  }

  #onSettled(branch: Branch, handler: Handler): void {
    const instance = this.#running.get(branch);

    this.#running.delete(branch);
    this.#mailbox.remove(branch);
    if (branch.error) this.#options.onFailed(branch, handler);

    if (!instance?.chainedTo) this.#free(instance);
    else if (branch.error || !branch.isChained) this.#endChain(instance.chainedTo);
  }

  #free(instance: Instance | undefined): void {
    if (instance) this.#instances.giveBack(instance);
    this.dispatch();
  }

  #beginChain(caller: Branch, instance: Instance): void {
    // Two chained calls that waited together would each claim an instance. The first keeps its own.
    if (this.#chains.has(caller) || caller.state !== "active") return;

    const end = (): void => this.#endChain(caller);

    instance.chainedTo = caller;
    this.#chains.set(caller, instance);
    caller.result.then(end, end);
    recheckWaits(caller);
  }

  #endChain(caller: Branch): void {
    const instance = this.#chains.get(caller);

    this.#chains.delete(caller);
    if (!instance || instance instanceof Error) return;

    const running = this.#branchIn(instance);
    instance.chainedTo = undefined;

    // Those who waited for the caller now wait for the call that it has left running.
    if (running) recheckWaits(running);
    else this.#free(instance);
  }

  #branchIn(instance: Instance): Branch | undefined {
    for (const [branch, its] of this.#running) if (its === instance) return branch;
    return undefined;
  }

  #addWait(letter: Letter): void {
    const { branch } = letter;

    letter.wait = {
      owner: branch.transaction,
      needs: "any",
      blockers: () => this.#holders(),
      cancel: (error) => branch.fail(error),
    };

    branch.addWait(letter.wait);
    breakDeadlocks(letter.wait);
  }

  /** Those whose end frees an instance. A group that is not serving waits for none of them. */
  *#holders(): Iterable<Branch> {
    if (!this.#instances.areAllBusy) return;

    for (const [branch, { chainedTo }] of this.#running) if (!chainedTo) yield branch;
    for (const [caller, instance] of this.#chains) if (!(instance instanceof Error)) yield caller;
  }
}
