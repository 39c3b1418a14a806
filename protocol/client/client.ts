import type { Awaitable } from "../awaitable.ts";
import { SyncpointError } from "../errors/syncpoint-error.ts";
import { checkOptions } from "../options.ts";
import {
  type CallOptions,
  type ClientOptions,
  clientRules,
  type RequestOptions,
  type TransactionOptions,
  transactionRules,
} from "./client-options.ts";
import { Closing } from "./closing.ts";
import { Endpoint } from "./endpoint.ts";
import { HttpTransport } from "./http/http-transport.ts";
import type { Line } from "./read-outputs.ts";
import { RemoteTerminal } from "./remote-terminal.ts";
import { checkRemoteName } from "./requests/check-request.ts";
import { Requester } from "./requests/requester.ts";
import { SocketTransport } from "./socket/socket-transport.ts";
import type {
  AnswerOf,
  AnySystem,
  ApplicationsOf,
  ArgumentsOf,
  ResultOf,
  ServicesOf,
  SystemShape,
} from "./system-types.ts";
import { RemoteTransaction } from "./transactions/remote-transaction.ts";
import { Transactions } from "./transactions/transactions.ts";
import type { Transport } from "./transport.ts";

/** A node's services, applications and terminals, from outside. `createClient` makes one. */
export class Client<System extends SystemShape = AnySystem> {
  readonly #closing = new Closing();
  readonly #line: Line;
  readonly #requester: Requester;
  readonly #transactions: Transactions;

  constructor(url: string | URL, options: ClientOptions) {
    checkOptions("createClient", options, clientRules, "DCRPCER_INVALID_ARGS");

    const endpoint = new Endpoint(url, options);
    const transport = transportFor(endpoint, options);
    const closed = this.#closing;

    this.#line = { endpoint, transport, closed };
    this.#requester = new Requester(endpoint, transport, closed);
    this.#transactions = new Transactions(this.#line, this.#requester);
  }

  /**
   * Calls a service in a transaction of its own.
   *
   * @example
   * const { balance } = await client.call("bank", "post", { id: "alice", amount: 5 });
   */
  call<
    Group extends keyof ServicesOf<System> & string,
    Name extends keyof ServicesOf<System>[Group] & string,
  >(
    group: Group,
    service: Name,
    ...rest: ArgumentsOf<ServicesOf<System>[Group][Name], CallOptions>
  ): Promise<ResultOf<ServicesOf<System>[Group][Name]>>;
  call(group: string, service: string, body?: unknown, options?: CallOptions): Promise<unknown> {
    return this.#requester.request({ type: "call", group, service, body }, options);
  }

  /**
   * Sends a message from no terminal. It gives the reply or, for a `noans` application, resolves
   * once the message is queued on disk.
   *
   * @example
   * await client.send("transfer", { from: "alice", to: "bob", amount: 5 }, { key: "order-17" });
   */
  send<Name extends keyof ApplicationsOf<System> & string>(
    application: Name,
    ...rest: ArgumentsOf<ApplicationsOf<System>[Name]>
  ): Promise<AnswerOf<ApplicationsOf<System>[Name]>>;
  send(application: string, body?: unknown, options?: RequestOptions): Promise<unknown> {
    return this.#requester.request({ type: "message", application, body }, options);
  }

  /** A terminal to send from or to read. This alone opens no connection. */
  terminal(name: string): RemoteTerminal<System> {
    checkRemoteName("a terminal", name);
    return new RemoteTerminal(name, this.#line, this.#requester);
  }

  /**
   * Makes several calls in one transaction, which commits when `work` returns and is rolled back
   * if it throws. It holds its locks meanwhile, so keep it short.
   *
   * @example
   * await client.transaction(async (transaction) => {
   *   await transaction.call("bank", "post", { id: "alice", amount: -5 });
   *   await transaction.call("bank", "post", { id: "bob", amount: 5 });
   * });
   */
  async transaction<T>(
    work: (transaction: RemoteTransaction<System>) => Awaitable<T>,
    options: TransactionOptions = {},
  ): Promise<T> {
    this.#socket("A transaction");
    checkOptions("The transaction", options, transactionRules, "DCRPCER_INVALID_ARGS");

    return this.#transactions.run((begun) => work(new RemoteTransaction(begun)), options);
  }

  /**
   * Hears what handlers send this client with `ctx.push`, until the function returned is called.
   *
   * @example
   * client.onPush<Price>((price) => show(price));
   */
  onPush<Body = unknown>(listener: (body: Body) => void): () => void {
    return listen(this.#socket("A push").pushListeners, listener as (body: unknown) => void);
  }

  /**
   * Hears when the WebSocket is lost, until the function returned is called. The next one is new
   * to the node, so this is the moment to ask for pushes again.
   *
   * @example
   * client.onDisconnect(() => client.call("ticker", "watch", "tea").catch(report));
   */
  onDisconnect(listener: () => void): () => void {
    return listen(this.#socket("onDisconnect").disconnectListeners, listener);
  }

  /** Closes the connections, ends the loops over outputs, and rejects what is unanswered. */
  async close(): Promise<void> {
    this.#closing.abort();
    this.#line.transport.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #socket(feature: string): SocketTransport {
    const { transport } = this.#line;
    if (transport instanceof SocketTransport) return transport;

    const message = `${feature} needs a WebSocket, and this client uses HTTP.`;
    throw new SyncpointError("DCRPCER_INVALID_ARGS", message);
  }
}

/**
 * Makes a client for the node at `url`. It connects when it is first used. Import the system
 * with `import type`, and none of its code is bundled.
 *
 * @example
 * import type system from "./app.ts";
 * const client = createClient<typeof system>("http://127.0.0.1:7070");
 */
export function createClient<System extends SystemShape = AnySystem>(
  url: string | URL,
  options: ClientOptions = {},
): Client<System> {
  return new Client(url, options);
}

function transportFor(endpoint: Endpoint, { transport }: ClientOptions): Transport {
  if (transport !== "http" && endpoint.hasWebSocket) return new SocketTransport(endpoint);
  if (transport !== "websocket") return new HttpTransport(endpoint);

  const message = 'This runtime has no WebSocket. Give one as "WebSocket", or use HTTP.';
  throw new SyncpointError("DCRPCER_INVALID_ARGS", message);
}

function listen<Listener>(listeners: Set<Listener>, listener: Listener): () => void {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}
