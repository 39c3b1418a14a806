import type { BranchPort } from "../context/branch-port.ts";
import type { Delivery } from "../groups/executor.ts";
import type { Group } from "../groups/group-definition.ts";
import type { Monitor } from "../node/monitor.ts";
import type { Exit } from "../supervision/child.ts";
import { type Outline, outlineOf } from "./outline.ts";
import { Thread, type ThreadOwner, type ThreadState } from "./thread.ts";

/**
 * The threads of one life of a worker group. It keeps one, starts more as requests need them, and
 * lets those go when they are idle.
 */
export class ThreadPool implements ThreadOwner {
  readonly monitor: Monitor;
  readonly group: Group;
  readonly outline: Outline;
  readonly exit: Exit;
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
  }

  /** Resolves when the first thread serves. */
  open(): Promise<void> {
    this.#opening = Promise.withResolvers();
    this.#keepReady(1);

    return this.#opening.promise;
  }

  async run(port: BranchPort, delivery: Delivery): Promise<Uint8Array> {
    const { clock } = this.monitor;
    const timeoutMs = delivery.handler.timeoutMs ?? this.group.settings.timeoutMs;

    // A thread that may soon be terminated gets a successor now, so that the next request finds it.
    const timer = clock.setTimeout(() => this.#keepReady(1), timeoutMs / 2);

    try {
      const idle = this.#waiting.size === 0 ? this.#in("idle")[0] : undefined;
      return await (idle ? idle.handle(port, delivery) : this.#runLater(port, delivery));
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

  isSurplus(): boolean {
    return this.#in("idle", "busy").length > 1;
  }

  onIdle(thread: Thread): void {
    const [next] = this.#waiting;

    this.#opening?.resolve();
    this.#opening = undefined;

    if (this.#isClosed) thread.close();
    else next?.(thread);
  }

  onEnded(thread: Thread, state: ThreadState, error: Error): void {
    const { name } = this.group;
    const { log } = this.monitor;
    this.#threads.delete(thread);

    if (this.#opening) {
      this.#opening.reject(error);
      return;
    }

    if (this.#isClosed) return;

    if (state === "overdue") {
      const message = `A thread of the group "${name}" was terminated: its handler ran on after a rollback.`;
      log("warn", message);
    } else if (state === "starting" || state === "idle") {
      // No request is to blame, so a new thread might end the same way. That is for the supervisor.
      if (this.#threads.size === 0) this.exit(error);
      else log("error", `A thread of the group "${name}" has failed.`, { error });
      return;
    }

    this.#keepReady(Math.max(this.#waiting.size, this.#threads.size === 0 ? 1 : 0));
  }

  #runLater(port: BranchPort, delivery: Delivery): Promise<Uint8Array> {
    const { promise, resolve, reject } = Promise.withResolvers<Uint8Array>();
    const { signal } = port;

    const take = (thread: Thread): void => {
      this.#waiting.delete(take);
      resolve(thread.handle(port, delivery));
    };

    signal.addEventListener("abort", () => this.#waiting.delete(take) && reject(signal.reason));
    this.#waiting.add(take);
    this.#keepReady(this.#waiting.size);

    return promise;
  }

  /** Starts threads until `wanted` are idle or starting. One may stand by beyond the concurrency. */
  #keepReady(wanted: number): void {
    const room = this.group.settings.concurrency + 1 - this.#threads.size;
    const missing = this.#isClosed ? 0 : wanted - this.#in("idle", "starting").length;

    for (let count = Math.min(room, missing); count > 0; count--) {
      this.#threads.add(new Thread(this));
    }
  }

  /** The oldest first, so that the same few threads get the work and the others fall idle. */
  #in(...states: ThreadState[]): Thread[] {
    return [...this.#threads].filter(({ state }) => states.includes(state));
  }
}
