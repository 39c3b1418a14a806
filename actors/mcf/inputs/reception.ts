import { decode, encode, encodeTrusted } from "../../../protocol/codec/msgpack.ts";
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import type { MessageRequest, Receipt } from "../../../protocol/gateway.ts";
import { checkInput } from "../../groups/run-handler.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Asker } from "../../system/lookup.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import type { Turn } from "../dialogues/dialogues.ts";
import type { ErrorEventName } from "../failures/error-event.ts";
import type { Application } from "../mhp.ts";
import { editInput, editOutput } from "../terminals/edit-exits.ts";
import { deliveryOf, type Message, newMessage } from "./message.ts";

/** How long a message waits for its turn when the application that it names does not exist. */
const DEFAULT_WAIT_MS = 30_000;

/** Takes messages in from outside: it edits and routes each, and then queues or answers it. */
export class Reception {
  readonly #monitor: Monitor;

  constructor(monitor: Monitor) {
    this.#monitor = monitor;
  }

  submit(request: MessageRequest, asker: Asker): Promise<Receipt> {
    const { mcf, system } = this.#monitor;
    const { terminal, application } = request;

    if (terminal === undefined) return this.#route(request, asker);
    if (mcf.exchanges.isAwaited(terminal)) return this.#handOver(request, terminal);

    const limitMs = this.#limitOf(system.messaging.applications.get(application));

    return mcf.terminals.revive(terminal).inTurn(limitMs, () => {
      // A stop may have refused the message before this one, and its sender will repeat both.
      this.#monitor.checkServing();
      return this.#route(request, asker);
    });
  }

  async #route(request: MessageRequest, asker: Asker): Promise<Receipt> {
    const { mcf, system, clock } = this.#monitor;
    const edited = await editInput(this.#monitor, request);
    const message = newMessage(edited, clock);
    let application: Application;
    let turn: Turn | undefined;

    try {
      // The exit is the system's own code, so it may choose an internal application.
      const chooser = edited.application === request.application ? asker : "host";
      application = system.messaging.application(edited.application, chooser);
    } catch (error) {
      return this.#refuse("ERREVT1", message, error);
    }

    if (application.type === "cont") {
      turn = await mcf.dialogues.turnOf(message.terminal, application);
      application = turn.application;
      message.application = application.name;
    }

    if (mcf.controls.inputOf(message) === "shutDown") {
      return this.#refuse("ERREVT2", message, mcf.controls.refusal(message, "input"));
    }

    return application.type === "noans"
      ? this.#queue(request, message, application)
      : this.#answer(request, message, application, turn);
  }

  async #queue(
    request: MessageRequest,
    message: Message,
    application: Application,
  ): Promise<Receipt> {
    // Now, while the sender is there to be told.
    if (application.input) await checkInput(application, decode(message.body));

    try {
      const id = await this.#once(request, async (transaction) => {
        await this.#monitor.mcf.inputs.accept(transaction, message);
        return encodeTrusted(message.id);
      });

      return { type: "accepted", id: decode<string>(id) };
    } catch (error) {
      if (!(error instanceof SyncpointError && error.status === 429)) throw error;
      return this.#refuse("ERREVT2", message, error);
    }
  }

  async #answer(
    request: MessageRequest,
    message: Message,
    application: Application,
    turn: Turn | undefined,
  ): Promise<Receipt> {
    const { mcf, system } = this.#monitor;
    const { terminal } = message;
    const limitMs = this.#limitOf(application);

    if (terminal !== undefined) await this.#awaitBacklog(terminal, limitMs);
    if (mcf.controls.holds(message)) await mcf.controls.awaitRelease(message, limitMs);

    if (mcf.controls.scheduleOf(application.name) === "shutDown") {
      return this.#refuse("ERREVT2", message, mcf.controls.refusal(message, "schedule"));
    }

    const body = await this.#once(request, async (transaction) => {
      const deliver = (): Promise<Uint8Array> =>
        this.#monitor
          .group(application.group)
          .deliver(transaction, deliveryOf(message, application));

      const reply = await (turn ? mcf.dialogues.step(transaction, turn, deliver) : deliver());

      return terminal === undefined ? reply : editOutput(system, terminal, reply);
    });

    return { type: "reply", body };
  }

  /** Gives the message to the handler that waits for it, past the terminal's line. */
  async #handOver(request: MessageRequest, terminal: string): Promise<Receipt> {
    const { mcf, system, clock } = this.#monitor;
    const message = newMessage(await editInput(this.#monitor, request), clock);
    const type = system.messaging.applications.get(request.application)?.type ?? "noans";

    mcf.controls.checkInput(message);

    const body = await this.#once(request, async () => {
      mcf.exchanges.handOver(terminal, message.body);
      return encode(type === "noans" ? message.id : null);
    });

    return type === "noans" ? { type: "accepted", id: decode(body) } : { type: "reply", body };
  }

  /** Waits until the terminal's queued messages, which came first, are dealt with. */
  async #awaitBacklog(name: string, limitMs: number): Promise<void> {
    const { inputs, terminals } = this.#monitor.mcf;
    const terminal = terminals.revive(name);

    const look = async (): Promise<true | undefined> => {
      if ((await inputs.backlogOf(name)) === 0) return true;

      this.#monitor.checkServing();
      return undefined;
    };

    if (!(await terminal.watch(look, limitMs))) throw terminal.heldBack(limitMs);
  }

  async #refuse(event: ErrorEventName, message: Message, error: unknown): Promise<never> {
    await this.#monitor.mcf.errorEvents.reportRefusal(event, message, error);
    throw error;
  }

  /** A repeat is known by what the sender sent, whatever an exit made of it. */
  #once(
    request: MessageRequest,
    work: (transaction: Transaction) => Promise<Uint8Array>,
  ): Promise<Uint8Array> {
    const { application, terminal = "" } = request;
    return this.#monitor.idempotency.once(request, `mcf/${application}/${terminal}`, work);
  }

  #limitOf(application: Application | undefined): number {
    if (!application) return DEFAULT_WAIT_MS;

    const { messaging } = this.#monitor.system;
    return application.timeoutMs ?? messaging.group(application.group).settings.timeoutMs;
  }
}
