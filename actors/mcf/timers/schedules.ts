import { Collection } from "../../../storage/collection.ts";
import { isForAnotherNode } from "../../cluster/forwarding/divert.ts";
import { Alarms } from "../../node/alarms.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Child, Exit } from "../../supervision/child.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import { inBatches } from "../batches.ts";
import { newMessage } from "../inputs/message.ts";
import { pagesOf } from "../pages.ts";
import type { ScheduleDefinition } from "./schedule-definition.ts";

export interface ScheduleInfo {
  name: string;
  cron: string;
  timeZone: string;
  application: string;
  /** Absent if it will not run again. */
  dueAt?: Date;
}

/** By schedule: its next run, and the pattern that gave it. */
const runs = new Collection<string, { cron: string; timeZone: string; dueAt: number }>(
  "mcf:schedules",
);

/** Runs the system's schedules. A run's message and the next run's alarm commit together. */
export class Schedules implements Child {
  readonly name = "The runner of schedules";
  readonly policy = "permanent";
  readonly #monitor: Monitor;
  readonly #alarms: Alarms<null>;

  constructor(monitor: Monitor) {
    this.#monitor = monitor;
    this.#alarms = new Alarms(monitor, {
      name: this.name,
      space: "mcf:schedule-alarms",
      onDue: (transaction, _, name) => this.#run(transaction, name as string),
    });
  }

  async start(exit: Exit): Promise<void> {
    const { database, system } = this.#monitor;
    const names = new Set(system.messaging.schedules.keys());

    for await (const page of pagesOf(runs, database)) for (const [name] of page) names.add(name);

    await inBatches(this.#monitor, [...names], (it, name) => this.#reconcile(it, name));
    await this.#alarms.start(exit);
  }

  stop(): Promise<void> {
    return this.#alarms.stop();
  }

  wake(): void {
    this.#alarms.wake();
  }

  list(): Promise<ScheduleInfo[]> {
    const { database, system } = this.#monitor;

    return Array.fromAsync(system.messaging.schedules.values(), async (schedule) => {
      const { name, cron, timeZone, application } = schedule;
      const run = await runs.peek(database, name);

      return { name, cron, timeZone, application, ...(run && { dueAt: new Date(run.dueAt) }) };
    });
  }

  /** Brings what is stored into line with a schedule that is new, changed or gone. */
  async #reconcile(transaction: Transaction, name: string): Promise<void> {
    const schedule = this.#monitor.system.messaging.schedules.get(name);
    const run = await runs.get(transaction.records, name);
    if (run?.cron === schedule?.cron && run?.timeZone === schedule?.timeZone) return;

    if (run) await this.#alarms.clear(transaction, run.dueAt, name);

    if (schedule) await this.#planNext(transaction, schedule);
    else await runs.delete(transaction.records, name);
  }

  async #run(transaction: Transaction, name: string): Promise<void> {
    const { system, mcf, clock } = this.#monitor;
    const schedule = system.messaging.schedules.get(name) as ScheduleDefinition;
    const { application, body } = schedule;
    const message = newMessage({ application, body }, clock);

    // The nodes that host the application run the schedule themselves.
    if (isForAnotherNode(this.#monitor, message)) return this.#planNext(transaction, schedule);

    try {
      mcf.controls.checkInput(message);
      await mcf.inputs.accept(transaction, message);
    } catch (error) {
      // If it is the transaction that has failed, this throws too.
      await mcf.errorEvents.divert(transaction, "ERREVT4", message, error);
    }

    await this.#planNext(transaction, schedule);
  }

  async #planNext(transaction: Transaction, schedule: ScheduleDefinition): Promise<void> {
    const { name, cron, timeZone } = schedule;
    const dueAt = schedule.nextAfter(this.#monitor.clock.now());
    if (dueAt === undefined) return runs.delete(transaction.records, name);

    await runs.put(transaction.records, name, { cron, timeZone, dueAt });
    await this.#alarms.set(transaction, dueAt, name, null);
  }
}
