import type { MessageRequest, Output, OutputRequest, Receipt } from "../../protocol/gateway.ts";
import type { Monitor } from "../node/monitor.ts";
import type { Child } from "../supervision/child.ts";
import type { Asker } from "../system/lookup.ts";
import { Controls } from "./control/controls.ts";
import { MessageOperations } from "./control/message-operations.ts";
import { Dialogues } from "./dialogues/dialogues.ts";
import { DeadLetters } from "./failures/dead-letters.ts";
import { ErrorEvents } from "./failures/error-events.ts";
import { Dispatcher } from "./inputs/dispatcher.ts";
import { InputQueues } from "./inputs/input-queues.ts";
import type { Message } from "./inputs/message.ts";
import { Orphans } from "./inputs/orphans.ts";
import { Reception } from "./inputs/reception.ts";
import { Slots } from "./inputs/slots.ts";
import { Exchanges } from "./terminals/exchanges.ts";
import { OutputQueues } from "./terminals/output-queues.ts";
import { Terminals } from "./terminals/terminals.ts";
import { Schedules } from "./timers/schedules.ts";
import { TimerReview } from "./timers/timer-review.ts";
import { Timers } from "./timers/timers.ts";

/** MCF: its parts, wired together. Its callers wait for the sync before they let anything out. */
export class MessageLayer {
  readonly inputs: InputQueues;
  readonly outputs: OutputQueues;
  readonly terminals: Terminals;
  readonly exchanges: Exchanges;
  readonly dialogues: Dialogues;
  readonly timers: Timers;
  readonly schedules: Schedules;
  readonly errorEvents: ErrorEvents;
  readonly deadLetters: DeadLetters;
  readonly controls: Controls;
  readonly operations: MessageOperations;
  readonly #monitor: Monitor;
  readonly #reception: Reception;
  readonly #orphans: Orphans;
  readonly #timerReview: TimerReview;
  readonly #dispatchers = new Map<string, Dispatcher>();

  constructor(monitor: Monitor) {
    const notify = (terminal: string): void => this.terminals.notify(terminal);

    this.#monitor = monitor;
    this.#reception = new Reception(monitor);
    this.#timerReview = new TimerReview(monitor);
    this.#orphans = new Orphans(monitor);
    this.inputs = new InputQueues(monitor, {
      onReady: (number, message) => this.#offer(number, message),
      onDone: notify,
    });
    this.outputs = new OutputQueues(monitor, notify);
    this.terminals = new Terminals(monitor);
    this.exchanges = new Exchanges(monitor);
    this.dialogues = new Dialogues(monitor);
    this.timers = new Timers(monitor);
    this.schedules = new Schedules(monitor);
    this.errorEvents = new ErrorEvents(monitor);
    this.deadLetters = new DeadLetters(monitor);
    this.controls = new Controls(monitor, () => this.#wakeAll());
    this.operations = new MessageOperations(monitor);

    for (const group of monitor.system.messaging.groups.values()) {
      const slots = new Slots(group.settings.concurrency);

      for (const { name, type } of group.handlers.values()) {
        if (type !== "noans") continue;
        this.#dispatchers.set(
          name,
          new Dispatcher(monitor, name, slots, monitor.group(group.name)),
        );
      }
    }
  }

  /** What runs in the background, under the monitor's supervisor, in the order of starting. */
  get processes(): Child[] {
    return [
      this.controls,
      this.#timerReview,
      this.schedules,
      this.timers.alarms,
      this.inputs.retries,
      this.inputs.parking,
      this.dialogues.expiries,
      this.#orphans,
      ...this.#dispatchers.values(),
    ];
  }

  submit(request: MessageRequest, asker: Asker): Promise<Receipt> {
    return this.#reception.submit(request, asker);
  }

  async readOutputs({ terminal, after, limit, waitMs, signal }: OutputRequest): Promise<Output[]> {
    const look = async (): Promise<Output[] | undefined> => {
      if (waitMs > 0) this.#monitor.checkServing();

      const outputs = await this.outputs.read(terminal, after, limit);
      return outputs.length > 0 ? outputs : undefined;
    };

    return (await this.terminals.revive(terminal).watch(look, waitMs, signal)) ?? [];
  }

  attach(terminal: string, onReplaced: () => void): () => void {
    return this.terminals.revive(terminal).attach({ onReplaced });
  }

  /** Has those who wait look again, and find that a hold has ended or that the node is stopping. */
  wakeReaders(): void {
    this.terminals.notifyAll();
    this.controls.wakeWaiting();
  }

  #offer(number: number, message: Message): void {
    const dispatcher = this.#dispatchers.get(message.application);

    if (dispatcher) dispatcher.offer(number, message);
    else this.#orphans.wakeFor(message.application);
  }

  #wakeAll(): void {
    for (const dispatcher of this.#dispatchers.values()) dispatcher.wake();

    this.#orphans.wake();
    this.inputs.parking.sweep();
    this.wakeReaders();
  }
}
