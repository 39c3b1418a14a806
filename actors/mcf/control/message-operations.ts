import { checkOptions, type Rules, rules } from "../../../protocol/options.ts";
import type { Monitor } from "../../node/monitor.ts";
import { inBatches } from "../batches.ts";
import type { DeadLetterListOptions, ReplayOptions } from "../failures/dead-letters.ts";
import type { DeadLetter } from "../failures/error-event.ts";
import { checkListOptions, type ListOptions, listOf, listRules, pagesOf } from "../pages.ts";
import { deleteOutputs } from "../terminals/delete-outputs.ts";
import type { ScheduleInfo } from "../timers/schedules.ts";
import { describeTimer, type TimerInfo } from "../timers/timer-info.ts";
import { timers } from "../timers/timers.ts";
import type { ControlSide, ControlTarget } from "./control-target.ts";
import {
  type ApplicationInfo,
  applicationInfo,
  type TerminalInfo,
  terminalInfo,
} from "./status.ts";

const replayRules: Rules<ReplayOptions> = { application: rules.name };
const deadLetterRules: Rules<DeadLetterListOptions> = { ...listRules, ...replayRules };

/**
 * What an operator can ask of the message layer. Arguments and results are plain data.
 * Each takes effect at once, in transactions of its own.
 */
export class MessageOperations {
  readonly #monitor: Monitor;

  constructor(monitor: Monitor) {
    this.#monitor = monitor;
  }

  /** Makes messages wait. None is refused or given up. */
  hold(target: ControlTarget, side: ControlSide | "both" = "both"): Promise<void> {
    return this.#monitor.mcf.controls.set(target, side, "held");
  }

  /** On input it refuses new messages. On schedule it gives up the queued ones, with ERREVT2. */
  shutDown(target: ControlTarget, side: ControlSide | "both" = "both"): Promise<void> {
    return this.#monitor.mcf.controls.set(target, side, "shutDown");
  }

  /** Ends a hold or a shutdown. */
  release(target: ControlTarget, side: ControlSide | "both" = "both"): Promise<void> {
    return this.#monitor.mcf.controls.set(target, side, "open");
  }

  applicationInfo(name: string): Promise<ApplicationInfo> {
    return applicationInfo(this.#monitor, name);
  }

  listApplications(): Promise<ApplicationInfo[]> {
    const names = this.#monitor.system.messaging.applications.keys();
    return Array.fromAsync(names, (name) => applicationInfo(this.#monitor, name));
  }

  async terminalInfo(name: string): Promise<TerminalInfo> {
    this.#checkTerminal(name);
    return terminalInfo(this.#monitor, name);
  }

  /** By name: the declared terminals, and every other that has had an output. */
  async listTerminals(options: ListOptions = {}): Promise<TerminalInfo[]> {
    checkListOptions("listTerminals", options);

    const { after = "", limit = 100 } = options;
    const { system, mcf } = this.#monitor;
    const declared = [...system.messaging.terminals.keys()].filter(
      (name) => name > after && !name.endsWith("*"),
    );
    const names = new Set([...declared, ...(await mcf.outputs.listTerminals(options))]);

    return Array.fromAsync([...names].sort().slice(0, limit), (name) =>
      terminalInfo(this.#monitor, name),
    );
  }

  /** Empties the output queue of a terminal that is shut down, and gives how many it held. */
  async deleteOutputs(terminal: string): Promise<number> {
    this.#checkTerminal(terminal);
    return deleteOutputs(this.#monitor, terminal);
  }

  /** Queues a copy of an output that was handed out, under a new sequence. */
  async resend(terminal: string, sequence: number): Promise<void> {
    const { transactions, mcf } = this.#monitor;
    this.#checkTerminal(terminal);

    const body = await mcf.outputs.recall(terminal, sequence);
    await transactions.run((transaction) => mcf.outputs.append(transaction, terminal, body));
  }

  /** Gives false if the terminal was in no dialogue. */
  async endDialogue(terminal: string): Promise<boolean> {
    const { transactions, mcf } = this.#monitor;
    this.#checkTerminal(terminal);

    return transactions.run((transaction) => mcf.dialogues.remove(transaction, terminal));
  }

  /** In the order in which the messages came. `after` is an id. */
  async listDeadLetters(options: DeadLetterListOptions = {}): Promise<DeadLetter[]> {
    checkOptions("listDeadLetters", options, deadLetterRules, "DCMCFRTN_72016");
    return this.#monitor.mcf.deadLetters.list(options);
  }

  countDeadLetters(): Promise<number> {
    return this.#monitor.mcf.deadLetters.count();
  }

  async replayDeadLetter(id: string, options: ReplayOptions = {}): Promise<void> {
    checkOptions("replayDeadLetter", options, replayRules, "DCMCFRTN_72016");
    await this.#monitor.mcf.deadLetters.replay(id, options);
  }

  discardDeadLetter(id: string): Promise<void> {
    return this.#monitor.mcf.deadLetters.discard(id);
  }

  /** The timers that are waiting. `after` is a `key`. */
  async listTimers(options: ListOptions = {}): Promise<TimerInfo[]> {
    checkListOptions("listTimers", options);

    return listOf(
      timers,
      this.#monitor.database,
      options,
      ({ waiting }, key) => waiting && describeTimer(key, waiting),
    );
  }

  /** Cancels every timer that is waiting to start the application, and gives how many there were. */
  async cancelTimers(application: string): Promise<number> {
    const { database, system, mcf } = this.#monitor;
    let count = 0;

    if (typeof application !== "string" || (await mcf.inputs.lengthOf(application)) === 0) {
      system.messaging.application(application, "host");
      return 0;
    }

    for await (const page of pagesOf(timers, database)) {
      const chosen = page.flatMap(([key, { waiting }]) =>
        waiting?.message.application === application ? [{ key, ...waiting }] : [],
      );

      await inBatches(this.#monitor, chosen, async (transaction, { key, message }) => {
        if (await mcf.timers.withdraw(transaction, key, message)) {
          transaction.onCommitted(() => count++);
        }
      });
    }

    return count;
  }

  listSchedules(): Promise<ScheduleInfo[]> {
    return this.#monitor.mcf.schedules.list();
  }

  #checkTerminal(name: string): void {
    this.#monitor.system.messaging.terminal(name, "host");
  }
}
