import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../../protocol/names.ts";
import { withinTime } from "../../../protocol/time-limit.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Child } from "../../supervision/child.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import { inBatches } from "../batches.ts";
import { pagesOf } from "../pages.ts";
import { describeTimer, type TimerExit, type TimerVerdict } from "./timer-info.ts";
import { timers, type Waiting } from "./timers.ts";

/** The node's start waits for the exit, so it must end. */
const EXIT_MS = 30_000;

type Decision = [key: string, waiting: Waiting, verdict: Exclude<TimerVerdict, "keep">];

/** Puts each waiting timer to the system's `onTimerRestored`, once, before any of them can ring. */
export class TimerReview implements Child {
  readonly name = "The review of timers";
  readonly policy = "permanent";
  readonly #monitor: Monitor;

  constructor(monitor: Monitor) {
    this.#monitor = monitor;
  }

  async start(): Promise<void> {
    const { system, database, mcf } = this.#monitor;
    const exit = system.messaging.onTimerRestored;
    if (!exit) return;

    for await (const page of pagesOf(timers, database)) {
      const decisions: Decision[] = [];

      for (const [key, { waiting }] of page) {
        if (!waiting || mcf.timers.setAtStart.has(waiting.message.id)) continue;

        const verdict = await this.#ask(exit, key, waiting);
        if (verdict !== "keep") decisions.push([key, waiting, verdict]);
      }

      await inBatches(this.#monitor, decisions, (transaction, it) => this.#apply(transaction, it));
    }
  }

  async stop(): Promise<void> {}

  /** A fault in the exit keeps the timer, which loses nothing. */
  async #ask(exit: TimerExit, key: string, waiting: Waiting): Promise<TimerVerdict> {
    const { clock, system, log } = this.#monitor;
    const timer = { ...describeTimer(key, waiting), isOverdue: waiting.dueAt <= clock.now() };

    try {
      const late = (): Error => new Error(`It did not answer within ${EXIT_MS} ms.`);
      const verdict = await withinTime(clock, EXIT_MS, Promise.resolve(exit(timer)), late);

      if (verdict === "keep" || verdict === "fire" || verdict === "drop") return verdict;

      if (typeof verdict?.fire !== "string") {
        throw new Error(`It must give "keep", "fire", "drop" or { fire }, not ${quote(verdict)}.`);
      }

      return { fire: system.messaging.queued(verdict.fire, "handler").name };
    } catch (error) {
      log("error", "onTimerRestored failed, so the timer is kept.", { timer: timer.id, error });
      return "keep";
    }
  }

  async #apply(transaction: Transaction, [key, { message }, verdict]: Decision): Promise<void> {
    const { mcf, clock, system } = this.#monitor;
    if (!(await mcf.timers.withdraw(transaction, key, message))) return;

    try {
      if (verdict === "drop") {
        throw new SyncpointError("TIMER_DROPPED", "onTimerRestored dropped the timer.");
      }

      const application = verdict === "fire" ? message.application : verdict.fire;
      const due = { dueAt: clock.now(), message: { ...message, application } };

      system.messaging.queued(application, "handler");
      await mcf.timers.set(transaction, key, due);
    } catch (error) {
      // If it is the transaction that has failed, this throws too.
      await mcf.errorEvents.divert(transaction, "ERREVT4", message, error);
    }
  }
}
