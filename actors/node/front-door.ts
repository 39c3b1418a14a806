import type {
  CallRequest,
  Gateway,
  MessageRequest,
  Output,
  OutputRequest,
  Receipt,
} from "../../protocol/gateway.ts";
import type { Asker } from "../system/lookup.ts";
import type { Monitor } from "./monitor.ts";

/** The monitor, as the routes and the host program see it. */
export class FrontDoor implements Gateway {
  readonly #monitor: Monitor;
  readonly #asker: Asker;

  constructor(monitor: Monitor, asker: Asker) {
    this.#monitor = monitor;
    this.#asker = asker;
  }

  get isReady(): boolean {
    return this.#monitor.isServing;
  }

  call(request: CallRequest): Promise<Uint8Array> {
    const monitor = this.#monitor;

    return monitor.admit(() => {
      const { group, service, body } = request;
      const handler = monitor.system.service(group, service, this.#asker);

      return monitor.idempotency.once(request, handler.path, (transaction) =>
        monitor.group(group).deliver(transaction, { handler, body }),
      );
    });
  }

  submit(request: MessageRequest): Promise<Receipt> {
    return this.#monitor.admit(() => this.#monitor.mcf.submit(request, this.#asker));
  }

  readOutputs(request: OutputRequest): Promise<Output[]> {
    return this.#monitor.admit(() => this.#monitor.mcf.readOutputs(request));
  }

  acknowledge(terminal: string, sequence: number): Promise<void> {
    return this.#monitor.admit(() => {
      this.checkTerminal(terminal);
      return this.#monitor.mcf.outputs.acknowledge(terminal, sequence);
    });
  }

  checkTerminal(terminal: string): void {
    this.#monitor.system.messaging.terminal(terminal, this.#asker);
  }

  attach(terminal: string, onReplaced: () => void): () => void {
    return this.#monitor.mcf.attach(terminal, onReplaced);
  }
}
