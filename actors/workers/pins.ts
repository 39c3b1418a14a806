import type { Branch } from "../transactions/branch.ts";
import type { Thread } from "./thread.ts";

interface Pin {
  thread: Thread;
  /** A caller from another transaction is not known here. */
  caller: Branch | undefined;
}

/** The threads that are kept for the next of some chained calls, by the scheduler's instance. */
export class Pins {
  readonly #byInstance = new Map<Branch["instance"], Pin>();

  holds(thread: Thread): boolean {
    return this.#byInstance.values().some((pin) => pin.thread === thread);
  }

  /** Keeps `thread` until the caller ends, or until the function returned is called. */
  add({ instance, parent: caller }: Branch, thread: Thread): () => void {
    const pin = { thread, caller };
    const release = (): void => {
      if (this.#byInstance.get(instance) === pin) this.release(instance);
    };

    this.#byInstance.set(instance, pin);
    caller?.result.then(release, release);
    return release;
  }

  /** Gives an instance's thread to its next call. */
  take(instance: Branch["instance"]): Pin | undefined {
    const pin = this.#byInstance.get(instance);

    this.#byInstance.delete(instance);
    return pin;
  }

  release(instance: Branch["instance"]): void {
    this.take(instance)?.thread.release();
  }
}
