import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { LocalPort } from "../context/branch-port.ts";
import type { Delivery } from "../groups/executor.ts";
import type { Group } from "../groups/group-definition.ts";
import type { Monitor } from "../node/monitor.ts";
import type { Exit } from "../supervision/child.ts";
import type { Branch } from "../transactions/branch.ts";
import { type Outline, outlineOf } from "./outline.ts";
import { Pins } from "./pins.ts";
import { Thread, type ThreadOwner, type ThreadState } from "./thread.ts";

/**
 * The threads of one life of a worker group. It keeps the resident ones, starts more as requests
 * need them, and lets those go when they are idle.
 */
export class ThreadPool implements ThreadOwner {
  readonly monitor: Monitor;
  readonly group: Group;
  readonly outline: Outline;
  readonly exit: Exit;
  readonly pins = new Pins();
  readonly #resident: number;
  readonly #threads = new Set<Thread>();
  /** Requests that have a slot of the group, and wait for a thread to start or come free. */
  readonly #waiting = new Set<(thread: Thread) => void>();
  #opening: PromiseWithResolvers<void> | undefined;
  #isClosed = false;

  constructor(monitor: Monitor, group: Group, exit: Exit) {
    this.monitor = monitor;
    this.group = group;
    this.outline = outlineOf(monitor.system);
    this.exit = exit;
    this.#resident = group.settings.resident ?? 1;
  }

  /** Resolves when the resident threads serve. */
  open(): Promise<void> {
    this.#opening = Promise.withResolvers();
    this.#keepReady(this.#resident);

    return this.#opening.promise;
  }

  async run(branch: Branch, delivery: Delivery): Promise<Uint8Array> {
    const { clock } = this.monitor;
    const timeoutMs = delivery.handler.timeoutMs ?? this.group.settings.timeoutMs;
    const thread = this.#threadAtHand(branch);

    // A thread that may soon be terminated gets a successor now, so that the next request finds it.
    const timer = clock.setTimeout(() => this.#keepReady(1), timeoutMs / 2);

    try {
      return await (thread
        ? this.#runOn(thread, branch, delivery)
        : this.#runLater(branch, delivery));
    } finally {
      clock.clearTimeout(timer);
    }
  }

  /** Resolves when every thread has ended. Those with a request end once that is over. */
  async close(): Promise<void> {
    const threads = [...this.#threads];
    this.#isClosed = true;

    for (const thread of threads) thread.close();
    await Promise.all(threads.map(({ gone }) => gone));
  }

  isSurplus(thread: Thread): boolean {
    return !this.pins.holds(thread) && this.#in("idle", "busy").length > this.#resident;
  }

  onIdle(thread: Thread): void {
    const [next] = this.#waiting;

    if (this.#opening && this.#in("starting").length === 0) {
      this.#opening.resolve();
      this.#opening = undefined;
    }

    if (this.#isClosed) thread.close();
    else if (!this.pins.holds(thread)) next?.(thread);
  }

  onEnded(thread: Thread, state: ThreadState, error: Error): void {
    const { name } = this.group;
    const { log } = this.monitor;

    this.#threads.delete(thread);
    this.#opening?.reject(error);
    if (this.#opening || this.#isClosed) return;

    // No request is to blame, so a new thread might end the same way. That is for the supervisor.
    if (state === "starting" || state === "idle") {
      if (this.#threads.size === 0) this.exit(error);
      else log("error", `A thread of the group "${name}" has failed.`, { error });
      return;
    }

    if (state === "overdue") {
      const message = `A thread of the group "${name}" was terminated: its handler ran on after a rollback.`;
      log("warn", message);
    }

    this.#start(this.#resident - this.#threads.size);
    this.#keepReady(this.#waiting.size);
  }

  #threadAtHand(branch: Branch): Thread | undefined {
    const pin = this.pins.take(branch.instance);
    if (pin?.thread.state === "idle") return pin.thread;

    if (pin?.thread.state === "ended" && pin.caller && pin.caller === branch.parent) {
      const message = `The thread that served the chained calls to "${this.group.name}" has ended.`;
      throw new SyncpointError("DCRPCER_SERVICE_TERMINATED", message);
    }

    return this.#waiting.size === 0 ? this.#free("idle")[0] : undefined;
  }

  async #runOn(thread: Thread, branch: Branch, delivery: Delivery): Promise<Uint8Array> {
    const release = branch.isChained ? this.pins.add(branch, thread) : undefined;

    try {
      return await thread.handle(new LocalPort(branch), delivery);
    } catch (error) {
      release?.();
      throw error;
    }
  }

  #runLater(branch: Branch, delivery: Delivery): Promise<Uint8Array> {
    const { promise, resolve, reject } = Promise.withResolvers<Uint8Array>();
    const { signal } = branch;

    const take = (thread: Thread): void => {
      this.#waiting.delete(take);
      resolve(this.#runOn(thread, branch, delivery));
    };

    signal.addEventListener("abort", () => this.#waiting.delete(take) && reject(signal.reason));
    this.#waiting.add(take);
    this.#keepReady(this.#waiting.size);

    return promise;
  }

  /** Starts threads until `wanted` are free or starting. */
  #keepReady(wanted: number): void {
    this.#start(wanted - this.#free("idle", "starting").length);
  }

  /** One thread may stand by beyond the concurrency. */
  #start(count: number): void {
    const room = this.#isClosed ? 0 : this.group.settings.concurrency + 1 - this.#threads.size;

    for (let left = Math.min(room, count); left > 0; left--) this.#threads.add(new Thread(this));
  }

  #free(...states: ThreadState[]): Thread[] {
    return this.#in(...states).filter((thread) => !this.pins.holds(thread));
  }

  /** The oldest first, so that the same few threads get the work and the others fall idle. */
  #in(...states: ThreadState[]): Thread[] {
    return [...this.#threads].filter(({ state }) => states.includes(state));
  }
}
