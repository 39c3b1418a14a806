import { type RootCallSettings, rootCallRules } from "../../protocol/call-settings.ts";
import { decode, encode } from "../../protocol/codec/msgpack.ts";
import type { Gateway } from "../../protocol/gateway.ts";
import type { Fetch } from "../../protocol/http/create-fetch.ts";
import { checkOptions, type Rules, rules } from "../../protocol/options.ts";
import type { Server } from "../../protocol/runtime/server.ts";
import type { BodyOf, ReplyOf } from "../../protocol/signature.ts";
import type { InputArguments, OperationName, OutputOf } from "../operations/operation-table.ts";
import type { Spp } from "../rpc/spp.ts";
import { FrontDoor } from "./front-door.ts";
import type { Monitor } from "./monitor.ts";

export interface RequestOptions {
  /** The idempotency key. */
  key?: string;
}

export interface NodeCallOptions extends RequestOptions, RootCallSettings {}

export interface SendOptions extends RequestOptions {
  /** The terminal that the message is from. */
  terminal?: string;
}

const requestRules: Rules<RequestOptions> = { key: rules.string };
const callRules: Rules<NodeCallOptions> = { ...requestRules, ...rootCallRules };
const sendRules: Rules<SendOptions> = { ...requestRules, terminal: rules.string };

export interface Listener {
  url: string;
  server: Server;
  fetch: Fetch;
}

/** A running system. `start` makes one. */
export class SyncpointNode {
  readonly url: string;
  /** Resolves when the node has stopped, with the error if a failure stopped it. */
  readonly stopped: Promise<Error | undefined>;
  /** Answers a request as the listener would, so the routes can be mounted in another server. */
  readonly fetch: (request: Request | URL | string, init?: RequestInit) => Promise<Response>;
  readonly #monitor: Monitor;
  readonly #gateway: Gateway;

  /** For the test kit. The class is exported as a type only, so users do not see this. */
  static monitorOf(node: SyncpointNode): Monitor {
    return node.#monitor;
  }

  constructor(monitor: Monitor, { url, server, fetch }: Listener) {
    this.url = url;
    this.#monitor = monitor;
    this.#gateway = new FrontDoor(monitor, "host");
    this.fetch = async (request, init) =>
      fetch(request instanceof Request ? request : new Request(new URL(request, url), init));
    this.stopped = monitor.stopped.then(async (failure) => {
      await server.stop();
      return failure;
    });
  }

  /**
   * Calls a service in a transaction of its own. Internal groups can be called too.
   *
   * @example
   * const { balance } = await node.call(bank, "post", { id: "alice", amount: 5 });
   */
  call<Target extends Spp, Name extends keyof Target["services"] & string>(
    group: Target,
    service: Name,
    body: BodyOf<Target["services"][Name]>,
    options?: NodeCallOptions,
  ): Promise<ReplyOf<Target["services"][Name]>>;
  call<Reply = unknown>(
    group: string,
    service: string,
    body?: unknown,
    options?: NodeCallOptions,
  ): Promise<Reply>;
  async call(
    group: Spp | string,
    service: string,
    body?: unknown,
    options: NodeCallOptions = {},
  ): Promise<unknown> {
    checkOptions("node.call", options, callRules, "DCRPCER_INVALID_ARGS");

    const { key, ...settings } = options;
    const name = typeof group === "string" ? group : group?.name;
    return decode(
      await this.#gateway.call({
        key,
        settings,
        group: name,
        service,
        body: encode(body, "The body"),
      }),
    );
  }

  /**
   * Sends a message. It gives the reply or, for a `noans` application, `{ id }` once it is queued.
   *
   * @example
   * await node.send("transfer", { from: "alice", to: "bob", amount: 5 }, { key: "order-17" });
   */
  async send<Reply = unknown>(
    application: string,
    body?: unknown,
    options: SendOptions = {},
  ): Promise<Reply> {
    checkOptions("node.send", options, sendRules, "DCMCFRTN_72016");

    const receipt = await this.#gateway.submit({
      ...options,
      application,
      body: encode(body, "The body"),
    });
    return (receipt.type === "reply" ? decode(receipt.body) : { id: receipt.id }) as Reply;
  }

  /**
   * Runs one of the operations that `/admin` serves.
   *
   * @example
   * const { token } = await node.admin("tokens.create", { name: "till", roles: ["clerk"] });
   */
  admin<Name extends OperationName>(
    name: Name,
    ...input: InputArguments<Name>
  ): Promise<OutputOf<Name>>;
  admin(name: string, input: unknown = {}): Promise<unknown> {
    return this.#monitor.admit(() =>
      this.#monitor.operations.run(name, input, { by: "node:host" }),
    );
  }

  /** Lets running work finish, completes the tables and closes every connection. */
  async stop(): Promise<void> {
    const wasServing = this.#monitor.isServing;
    void this.#monitor.stop();

    const failure = await this.stopped;
    if (failure && wasServing) throw failure;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }
}
