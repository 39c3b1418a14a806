import type { Delivery, Executor } from "../groups/executor.ts";
import type { Group } from "../groups/group-definition.ts";
import type { Monitor } from "../node/monitor.ts";
import type { Exit } from "../supervision/child.ts";
import type { Branch } from "../transactions/branch.ts";
import { LOAD_MS } from "./thread-machine.ts";
import { ThreadPool } from "./thread-pool.ts";

/** Runs a group's code in worker threads. Its transactions, locks and queue stay with the monitor. */
export class WorkerExecutor implements Executor {
  readonly loadMs = LOAD_MS;
  readonly #monitor: Monitor;
  readonly #group: Group;
  #pool: ThreadPool | undefined;

  constructor(monitor: Monitor, group: Group) {
    this.#monitor = monitor;
    this.#group = group;
  }

  start(signal: AbortSignal, exit: Exit): Promise<void> {
    const pool = new ThreadPool(this.#monitor, this.#group, exit);

    // `stop` does not follow a start that failed.
    signal.addEventListener("abort", () => void pool.close());
    this.#pool = pool;

    return pool.open();
  }

  run(branch: Branch, delivery: Delivery): Promise<Uint8Array> {
    return (this.#pool as ThreadPool).run(branch, delivery);
  }

  retire(instance: number): void {
    this.#pool?.pins.release(instance);
  }

  async stop(): Promise<void> {
    await this.#pool?.close();
  }
}
