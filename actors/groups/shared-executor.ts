import { LocalPort } from "../context/branch-port.ts";
import type { Monitor } from "../node/monitor.ts";
import type { Exit } from "../supervision/child.ts";
import type { Branch } from "../transactions/branch.ts";
import { runProgram } from "../transactions/run-program.ts";
import type { Delivery, Executor } from "./executor.ts";
import type { Group } from "./group-definition.ts";
import { runHandler } from "./run-handler.ts";

/** Runs a group's code on the monitor's own thread. */
export class SharedExecutor implements Executor {
  readonly #monitor: Monitor;
  readonly #group: Group;

  constructor(monitor: Monitor, group: Group) {
    this.#monitor = monitor;
    this.#group = group;
  }

  async start(signal: AbortSignal, exit: Exit): Promise<void> {
    const { name, settings } = this.#group;
    const program = { name: `${name}/onStart`, timeoutMs: settings.timeoutMs };

    await settings.onStart?.({
      signal,
      transaction: (work) => runProgram(this.#monitor, program, work),
      fail: (error) => exit(error ?? new Error("The group gave no reason.")),
      exit: () => exit(),
    });
  }

  run(branch: Branch, delivery: Delivery): Promise<Uint8Array> {
    return runHandler(new LocalPort(branch), this.#monitor.system, delivery);
  }

  async stop(): Promise<void> {
    await this.#group.settings.onStop?.();
  }
}
