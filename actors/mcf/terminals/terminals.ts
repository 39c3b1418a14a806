import type { Monitor } from "../../node/monitor.ts";
import { LogicalTerminal } from "./logical-terminal.ts";

/** The terminals that are in use. A dormant one takes no memory. */
export class Terminals {
  readonly #monitor: Monitor;
  readonly #awake = new Map<string, LogicalTerminal>();

  constructor(monitor: Monitor) {
    this.#monitor = monitor;
  }

  /** Gives the terminal, awake. The caller must use it at once. */
  revive(name: string): LogicalTerminal {
    let terminal = this.#awake.get(name);

    if (!terminal) {
      this.#monitor.system.messaging.terminal(name, "client");
      terminal = new LogicalTerminal(name, this.#monitor.clock, () => this.#awake.delete(name));
      this.#awake.set(name, terminal);
    }

    return terminal;
  }

  isAttached(name: string): boolean {
    return this.#awake.get(name)?.isAttached ?? false;
  }

  notify(name: string): void {
    this.#awake.get(name)?.notify();
  }

  notifyAll(): void {
    for (const terminal of this.#awake.values()) terminal.notify();
  }
}
