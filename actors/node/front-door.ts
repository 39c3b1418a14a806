import { rootCallRules } from "../../protocol/call-settings.ts";
import { bytesOf } from "../../protocol/codec/binary-schema.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type {
  BeginRequest,
  CallRequest,
  ConnectRequest,
  Gateway,
  MessageRequest,
  Output,
  OutputRequest,
  Receipt,
  RemoteConversation,
  RemoteTransaction,
  Responder,
} from "../../protocol/gateway.ts";
import { checkOptions } from "../../protocol/options.ts";
import type { Pass } from "../access/pass.ts";
import type { Relay } from "../cluster/routing/relay.ts";
import { ClientConversation } from "../conversations/client-conversation.ts";
import { ClientTransaction } from "../rpc/client-transaction.ts";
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

  get isTraced(): boolean {
    return this.#monitor.observer.tracer !== undefined;
  }

  call(request: CallRequest): Promise<Uint8Array> {
    const monitor = this.#monitor;

    return monitor.admit(() => {
      const { group, service, body, key, settings } = request;
      const handler = monitor.system.service(group, service, this.#asker);
      this.#pass?.allowHandler(handler);

      if (settings) checkOptions("The call", settings, rootCallRules, "DCRPCER_INVALID_ARGS");

      if (request.transaction instanceof ClientTransaction) {
        if (key === undefined && !settings?.test) {
          return request.transaction.call({ ...settings, group, service, body });
        }

        const message = 'A call within a transaction takes neither "key" nor "test".';
        throw new SyncpointError("DCRPCER_INVALID_ARGS", message);
      }

      // A test must neither get the result of a real call, nor give its own to one.
      const signed = this.#signed(settings?.test ? { ...request, key: undefined } : request);
      if (this.#relay) return this.#relay.call(signed);

      return monitor.idempotency.once(signed, handler.path, (transaction) => {
        transaction.lineage.isTest = settings?.test;
        return monitor.group(group).deliver(transaction, { handler, body }, settings);
      });
    });
  }

  begin(request: BeginRequest): RemoteTransaction {
    const { timeoutMs, test } = request;

    this.#monitor.checkServing();
    this.#pass?.allowCaller();
    checkOptions("The transaction", { timeoutMs, test }, rootCallRules, "DCRPCER_INVALID_ARGS");

    return new ClientTransaction(this.#monitor, request, this.#pass?.caller);
  }

  connect(request: ConnectRequest): RemoteConversation {
    const handler = this.#monitor.system.service(request.group, request.service, this.#asker);

    return new ClientConversation(this.#monitor, handler, request, {
      call: (opening) => this.call(opening),
      allow: () => this.#pass?.allowHandler(handler),
    });
  }

  listen(connection: string, listener: (body: Uint8Array) => void): () => void {
    return this.#monitor.pushes.listen(connection, listener);
  }

  submit(request: MessageRequest): Promise<Receipt> {
    const { system, mcf } = this.#monitor;

    return this.#monitor.admit(() => {
      this.#pass?.allowHandler(system.messaging.application(request.application, this.#asker));
      if (request.terminal !== undefined) this.#pass?.allowTerminal(request.terminal);

      if (this.#relay?.staysHere(request) === false)
        return this.#relay.submit(this.#signed(request));
      return mcf.submit(this.#signed(request), this.#asker);
    });
  }

  bytesOf(from: Responder, result: unknown): Uint8Array | undefined {
    const { system } = this.#monitor;
    const { output } =
      "application" in from
        ? system.messaging.application(from.application, this.#asker)
        : system.service(from.group, from.service, this.#asker);

    return bytesOf(output, result);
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

  /** What another node has passed on is not passed on again. */
  get #relay(): Relay | undefined {
    return this.#asker === "node" ? undefined : this.#monitor.cluster?.relay;
  }

  #signed<Request extends CallRequest | MessageRequest>(request: Request): Request {
    return this.#pass ? { ...request, caller: this.#pass.caller } : request;
  }
}
