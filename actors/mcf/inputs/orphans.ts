import type { Monitor } from "../../node/monitor.ts";
import type { Child, Exit } from "../../supervision/child.ts";
import { Dispatcher } from "./dispatcher.ts";
import { Slots } from "./slots.ts";

/**
 * Dispatches the messages stored for applications that the system no longer queues for. Each is
 * given up when its turn comes, so it is not lost and its terminal goes on.
 */
export class Orphans implements Child {
  readonly name = "The dispatcher of removed applications";
  readonly policy = "permanent";
  readonly #monitor: Monitor;
  readonly #dispatchers = new Map<string, Dispatcher>();

  constructor(monitor: Monitor) {
    this.#monitor = monitor;
  }

  wakeFor(application: string): void {
    this.#dispatchers.get(application)?.wake();
  }

  wake(): void {
    for (const dispatcher of this.#dispatchers.values()) dispatcher.wake();
  }

  async start(exit: Exit): Promise<void> {
    const { mcf, system } = this.#monitor;

    for await (const name of mcf.inputs.applications()) {
      if (system.messaging.applications.get(name)?.type === "noans") continue;

      const dispatcher = new Dispatcher(this.#monitor, name, new Slots(1));
      this.#dispatchers.set(name, dispatcher);
      await dispatcher.start(exit);
    }
  }

  async stop(): Promise<void> {
    await Promise.all([...this.#dispatchers.values()].map((dispatcher) => dispatcher.stop()));
    this.#dispatchers.clear();
  }
}
