import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { breakDeadlocks, type Wait } from "../../storage/locks/wait-graph.ts";
import type { Branch } from "../transactions/branch.ts";
import type { Delivery, Executor } from "./executor.ts";
import type { Group } from "./group-definition.ts";
import { Mailbox } from "./mailbox.ts";

const DEFAULT_QUEUE_LIMIT = 4096;

/** Gives a group's slots to the branches that wait for them. */
export class Scheduler {
  readonly #group: Group;
  readonly #executor: Executor;
  readonly #isServing: () => boolean;
  readonly #mailbox: Mailbox;
  readonly #running = new Set<Branch>();
  readonly #waits = new Map<Branch, Wait>();

  constructor(group: Group, executor: Executor, isServing: () => boolean) {
    this.#group = group;
    this.#executor = executor;
    this.#isServing = isServing;
    this.#mailbox = new Mailbox(group.settings.queueLimit ?? DEFAULT_QUEUE_LIMIT);
  }

  /** Throws if a new request could neither run nor wait. */
  checkRoom(): void {
    if (this.#hasSlot || !this.#mailbox.isFull) return;

    const message = `The queue of "${this.#group.name}" is full. Try again shortly.`;
    throw new SyncpointError("DCRPCER_SERVER_BUSY", message);
  }

  add(branch: Branch, delivery: Delivery): void {
    branch.onSettled = () => this.#remove(branch);

    if (this.#hasSlot && this.#mailbox.size === 0) {
      this.#run(branch, delivery);
      return;
    }

    this.#mailbox.add(branch, delivery);

    // A root holds nothing yet, so no one can be waiting for it.
    if (branch.parent) this.#addWait(branch);
  }

  dispatch(): void {
    while (this.#mailbox.size > 0 && this.#hasSlot) {
      const [branch, delivery] = this.#mailbox.peek() as [Branch, Delivery];

      this.#dequeue(branch);
      this.#run(branch, delivery);
    }
  }

  failRunning(error: Error): void {
    for (const branch of [...this.#running]) branch.fail(error);
  }

  failQueued(error: Error): void {
    for (let next = this.#mailbox.peek(); next; next = this.#mailbox.peek()) next[0].fail(error);
  }

  get #hasSlot(): boolean {
    return this.#running.size < this.#group.settings.concurrency && this.#isServing();
  }

  #run(branch: Branch, delivery: Delivery): void {
    this.#running.add(branch);
    branch.start(() => this.#executor.run(branch, delivery));
  }

  #remove(branch: Branch): void {
    if (!this.#running.delete(branch)) this.#dequeue(branch);
    this.dispatch();
  }

  #dequeue(branch: Branch): void {
    const wait = this.#waits.get(branch);

    this.#mailbox.remove(branch);
    this.#waits.delete(branch);
    if (wait) branch.removeWait(wait);
  }

  #addWait(branch: Branch): void {
    const wait: Wait = {
      owner: branch.transaction,
      needs: "any",
      blockers: () => this.#running,
      cancel: (error) => branch.fail(error),
    };

    this.#waits.set(branch, wait);
    branch.addWait(wait);
    breakDeadlocks(wait);
  }
}
