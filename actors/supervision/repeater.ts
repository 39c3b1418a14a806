import type { Awaitable } from "../../protocol/awaitable.ts";
import type { Monitor } from "../node/monitor.ts";

/** Repeats a chore for as long as the chore says that work is left. With none it has no timer. */
export class Repeater {
  readonly #monitor: Monitor;
  readonly #pauseMs: number;
  readonly #chore: () => Awaitable<boolean>;
  #timer: unknown;
  #state: "idle" | "waiting" | "running" | "wanted-again" | "stopped" = "idle";

  constructor(monitor: Monitor, pauseMs: number, chore: () => Awaitable<boolean>) {
    this.#monitor = monitor;
    this.#pauseMs = pauseMs;
    this.#chore = chore;
  }

  /** Sees to it that the chore runs again, at the latest one pause after its current run. */
  schedule(delayMs: number = this.#pauseMs): void {
    if (this.#state === "running") this.#state = "wanted-again";
    if (this.#state !== "idle") return;

    this.#state = "waiting";
    this.#timer = this.#monitor.clock.setTimeout(() => this.#run(), delayMs);
  }

  stop(): void {
    if (this.#state === "waiting") this.#monitor.clock.clearTimeout(this.#timer);
    this.#state = "stopped";
  }

  async #run(): Promise<void> {
    let isWorkLeft = true;
    this.#state = "running";

    try {
      isWorkLeft = await this.#chore();
    } catch (error) {
      if (!this.#monitor.isStopping) {
        this.#monitor.log("error", "A background task failed, and will run again.", { error });
      }
    }

    this.#rest(isWorkLeft);
  }

  #rest(isWorkLeft: boolean): void {
    if (this.#state === "stopped") return;

    const isWanted = isWorkLeft || this.#state === "wanted-again";
    this.#state = "idle";
    if (isWanted) this.schedule();
  }
}
