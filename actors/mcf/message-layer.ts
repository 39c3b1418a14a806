import { decode, encodeTrusted } from "../../protocol/codec/msgpack.ts";
import type { MessageRequest, Output, OutputRequest, Receipt } from "../../protocol/gateway.ts";
import { checkInput } from "../groups/run-handler.ts";
import type { Monitor } from "../node/monitor.ts";
import type { Child } from "../supervision/child.ts";
import type { Asker } from "../system/lookup.ts";
import { Dispatcher } from "./inputs/dispatcher.ts";
import { InputQueues } from "./inputs/input-queues.ts";
import { deliveryOf, newMessage } from "./inputs/message.ts";
import type { Application } from "./mhp.ts";
import { LogicalTerminal } from "./terminals/logical-terminal.ts";
import { OutputQueues } from "./terminals/output-queues.ts";

/** MCF: it takes messages in, keeps the queues, and hands outputs out. Nothing here waits for a sync. */
export class MessageLayer {
  readonly inputs: InputQueues;
  readonly outputs: OutputQueues;
  readonly #monitor: Monitor;
  readonly #dispatchers = new Map<string, Dispatcher>();
  readonly #terminals = new Map<string, LogicalTerminal>();

  constructor(monitor: Monitor) {
    const notify = (terminal: string): void => this.#terminals.get(terminal)?.notify();

    this.#monitor = monitor;
    this.outputs = new OutputQueues(monitor, notify);
    this.inputs = new InputQueues(monitor, {
      onReady: (application) => this.#dispatchers.get(application)?.wake(),
      onDone: notify,
    });

    for (const [name, application] of monitor.system.messaging.applications) {
      if (application.type === "noans")
        this.#dispatchers.set(name, new Dispatcher(monitor, application));
    }
  }

  /** What runs in the background, under the monitor's supervisor. */
  get processes(): Child[] {
    return [...this.#dispatchers.values(), this.inputs.timers];
  }

  submit(request: MessageRequest, asker: Asker): Promise<Receipt> {
    const application = this.#monitor.system.messaging.application(request.application, asker);
    if (request.terminal === undefined) return this.#take(request, application);

    const terminal = this.#terminal(request.terminal);
    return terminal.inTurn(this.#limitOf(application), () =>
      this.#take(request, application, terminal),
    );
  }

  async readOutputs({ terminal, after, limit, waitMs, signal }: OutputRequest): Promise<Output[]> {
    const look = async (): Promise<Output[] | undefined> => {
      if (waitMs > 0) this.#monitor.checkServing();

      const outputs = await this.outputs.read(terminal, after, limit);
      return outputs.length > 0 ? outputs : undefined;
    };

    return (await this.#terminal(terminal).watch(look, waitMs, signal)) ?? [];
  }

  attach(terminal: string, onReplaced: () => void): () => void {
    return this.#terminal(terminal).attach({ onReplaced });
  }

  /** Has those who wait on a terminal look again, and find that the node is stopping. */
  wakeReaders(): void {
    for (const terminal of this.#terminals.values()) terminal.notify();
  }

  #take(
    request: MessageRequest,
    application: Application,
    from?: LogicalTerminal,
  ): Promise<Receipt> {
    return application.type === "noans"
      ? this.#queue(request, application)
      : this.#answer(request, application, from);
  }

  async #queue(request: MessageRequest, application: Application): Promise<Receipt> {
    const { idempotency, clock } = this.#monitor;

    // Now, while the sender is there to be told.
    if (application.input) await checkInput(application, decode(request.body));

    const id = await idempotency.once(request, targetOf(request), async (transaction) => {
      const message = newMessage(request, clock);

      await this.inputs.accept(transaction, message);
      return encodeTrusted(message.id);
    });

    return { type: "accepted", id: decode<string>(id) };
  }

  async #answer(
    request: MessageRequest,
    application: Application,
    from?: LogicalTerminal,
  ): Promise<Receipt> {
    const { idempotency, clock } = this.#monitor;
    const delivery = deliveryOf(newMessage(request, clock), application);

    if (from) {
      const limitMs = this.#limitOf(application);
      const look = async (): Promise<true | undefined> => {
        if (await this.inputs.isCaughtUp(request.terminal as string)) return true;

        this.#monitor.checkServing();
        return undefined;
      };

      if (!(await from.watch(look, limitMs))) throw from.heldBack(limitMs);
    }

    const body = await idempotency.once(request, targetOf(request), (transaction) =>
      this.#monitor.group(application.group).deliver(transaction, delivery),
    );

    return { type: "reply", body };
  }

  #limitOf({ group, timeoutMs }: Application): number {
    return timeoutMs ?? this.#monitor.group(group).definition.settings.timeoutMs;
  }

  /** Revives the terminal if it is dormant. The caller must use it at once. */
  #terminal(name: string): LogicalTerminal {
    let terminal = this.#terminals.get(name);

    if (!terminal) {
      this.#monitor.system.messaging.terminal(name, "client");
      terminal = new LogicalTerminal(name, this.#monitor.clock, () => this.#terminals.delete(name));
      this.#terminals.set(name, terminal);
    }

    return terminal;
  }
}

function targetOf({ application, terminal = "" }: MessageRequest): string {
  return `mcf/${application}/${terminal}`;
}
