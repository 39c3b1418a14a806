import type {
  CallRequest,
  Gateway,
  MessageRequest,
  Output,
  OutputRequest,
  Receipt,
} from "../../protocol/gateway.ts";
import type { Pass } from "../access/pass.ts";
import type { Asker } from "../system/lookup.ts";
import type { Monitor } from "./monitor.ts";

/** The monitor, as the routes and the host program see it. */
export class FrontDoor implements Gateway {
  readonly #monitor: Monitor;
  readonly #asker: Asker;
  /** Every way in asks it first. Only the host, and clients of a system without rules, have none. */
  readonly #pass: Pass | undefined;

  constructor(monitor: Monitor, asker: Asker, pass?: Pass) {
    this.#monitor = monitor;
    this.#asker = asker;
    this.#pass = pass ?? (asker === "client" ? monitor.access.anonymous() : undefined);
  }

  get isReady(): boolean {
    return this.#monitor.isServing;
  }

  call(request: CallRequest): Promise<Uint8Array> {
    const monitor = this.#monitor;

    return monitor.admit(() => {
      const { group, service, body } = request;
      const handler = monitor.system.service(group, service, this.#asker);
      this.#pass?.allowHandler(handler);

      return monitor.idempotency.once(this.#signed(request), handler.path, (transaction) =>
        monitor.group(group).deliver(transaction, { handler, body }),
      );
    });
  }

  submit(request: MessageRequest): Promise<Receipt> {
    const { system, mcf } = this.#monitor;

    return this.#monitor.admit(() => {
      this.#pass?.allowHandler(system.messaging.application(request.application, this.#asker));
      if (request.terminal !== undefined) this.#pass?.allowTerminal(request.terminal);

      return mcf.submit(this.#signed(request), this.#asker);
    });
  }

  readOutputs(request: OutputRequest): Promise<Output[]> {
    return this.#monitor.admit(async () => {
      this.#pass?.allowTerminal(request.terminal);
      const outputs = await this.#monitor.mcf.readOutputs(request);

      // The token may have ended during the wait.
      this.#pass?.allowTerminal(request.terminal);
      return outputs;
    });
  }

  acknowledge(terminal: string, sequence: number): Promise<void> {
    return this.#monitor.admit(() => {
      this.checkTerminal(terminal);
      return this.#monitor.mcf.outputs.acknowledge(terminal, sequence);
    });
  }

  checkTerminal(terminal: string): void {
    this.#monitor.system.messaging.terminal(terminal, this.#asker);
    this.#pass?.allowTerminal(terminal);
    this.#monitor.connections.checkFree(terminal);
  }

  attach(terminal: string, onReplaced: () => void): () => void {
    this.#pass?.allowTerminal(terminal);
    return this.#monitor.mcf.attach(terminal, onReplaced);
  }

  #signed<Request extends CallRequest | MessageRequest>(request: Request): Request {
    return this.#pass ? { ...request, caller: this.#pass.caller } : request;
  }
}
