/**
 * Core NATS, with no stream: what must last is in the nodes' own stores.
 *
 * A node listens to `<cluster>.node.<id>` and `<cluster>.all`. A message with a ticket names
 * `<cluster>.back.<id>.<ticket>` for its reply, where only the server's "no responders" arrives.
 */
import type { Msg, NatsConnection, NodeConnectionOptions } from "@nats-io/transport-node";
import { messageOf } from "../errors/syncpoint-error.ts";
import { cannotJoin, connectionOptions, type NatsClient } from "./connection-options.ts";
import type { NatsOptions } from "./nats-options.ts";
import { NatsRecords } from "./nats-records.ts";
import { Joiner, split } from "./parts.ts";
import type { Transport, TransportListener } from "./transport.ts";

const RECONNECT_MS = 250;
const CONNECT_TIMEOUT_MS = 3000;
const TWIN_TIMEOUT_MS = 500;
const FLUSH_TIMEOUT_MS = 1000;
const DEFAULT_PAYLOAD_BYTES = 1 << 20;

/** What trying again will not mend. */
const REFUSAL = /authoriz|authentic|certificate|tls|ssl/i;

export class NatsTransport implements Transport {
  readonly shared: NatsRecords;
  readonly #options: NatsOptions;
  readonly #prefix: string;
  readonly #joiner = new Joiner();
  #node = "";
  #listener!: TransportListener;
  #connection: NatsConnection | undefined;
  #isConnected = false;
  #isClosed = false;
  #retry: ReturnType<typeof setTimeout> | undefined;

  constructor(options: NatsOptions) {
    this.#options = options;
    this.#prefix = options.cluster ?? "syncpoint";
    this.shared = new NatsRecords(this.#prefix, () =>
      this.#isConnected ? this.#connection : undefined,
    );
  }

  async open(node: string, listener: TransportListener): Promise<void> {
    const client = await loadClient();
    const options = connectionOptions(client, this.#options);

    this.#node = node;
    this.#listener = listener;

    const obstacle = await this.#connect(client, options);
    if (obstacle)
      listener.log("warn", `NATS is away (${obstacle}). The node joins when it is back.`);
  }

  send(node: string, bytes: Uint8Array, ticket?: string): void {
    const reply = ticket && `${this.#prefix}.back.${this.#node}.${ticket}`;
    const wasSent = this.#publish(`${this.#prefix}.node.${node}`, bytes, reply);

    if (!wasSent && ticket) this.#listener.onUndelivered(ticket);
  }

  broadcast(bytes: Uint8Array): void {
    this.#publish(`${this.#prefix}.all`, bytes);
  }

  async close(): Promise<void> {
    const connection = this.#connection;

    this.#isClosed = true;
    clearTimeout(this.#retry);

    if (connection && this.#isConnected) {
      const giveUp = setTimeout(() => void connection.close(), FLUSH_TIMEOUT_MS);

      await Promise.race([connection.flush().catch(() => {}), connection.closed()]);
      clearTimeout(giveUp);
    }

    this.#isConnected = false;
    await connection?.close();
  }

  /** Gives what stood in the way, if it will try again. */
  async #connect(client: NatsClient, options: NodeConnectionOptions): Promise<string | undefined> {
    let connection: NatsConnection;

    try {
      connection = await client.connect({
        ...options,
        name: `${this.#prefix} node ${this.#node}`,
        timeout: CONNECT_TIMEOUT_MS,
        maxReconnectAttempts: -1,
        reconnectTimeWait: RECONNECT_MS,
        pingInterval: 5000,
        noAsyncTraces: true,
      });
    } catch (error) {
      const reason = messageOf(error);
      if (REFUSAL.test(reason)) throw cannotJoin(`NATS refused the connection: ${reason}`, error);

      const again = () => this.#connect(client, options).catch(this.#listener.onFailed);
      if (!this.#isClosed) this.#retry = setTimeout(again, RECONNECT_MS);
      return reason;
    }

    await this.#join(connection);
    return undefined;
  }

  async #join(connection: NatsConnection): Promise<void> {
    const own = `${this.#prefix}.node.${this.#node}`;
    const isTaken = await connection.request(own, "", { timeout: TWIN_TIMEOUT_MS }).then(
      () => true,
      () => false,
    );

    if (isTaken || this.#isClosed) await connection.close();
    if (isTaken) throw cannotJoin(`a node named "${this.#node}" is running already`);
    if (this.#isClosed) return;

    this.#subscribe(connection, own, (message) => this.#receive(message));
    this.#subscribe(connection, `${this.#prefix}.all`, (message) => this.#receive(message));
    this.#subscribe(connection, `${this.#prefix}.back.${this.#node}.*`, ({ subject }) =>
      this.#listener.onUndelivered(subject.slice(subject.lastIndexOf(".") + 1)),
    );

    this.#connection = connection;
    this.#isConnected = true;
    void this.#watch(connection);
    this.#listener.onConnected();
  }

  #subscribe(connection: NatsConnection, subject: string, receive: (message: Msg) => void): void {
    connection.subscribe(subject, {
      callback: (error, message) => {
        if (error) this.#listener.onFailed(cannotJoin(messageOf(error), error));
        else receive(message);
      },
    });
  }

  #receive(message: Msg): void {
    // An empty message is from a starting node, which asks whether its name is taken.
    if (message.data.length === 0) return void message.respond();

    const whole = this.#joiner.add(message.data);
    if (whole) this.#listener.onMessage(whole);
  }

  async #watch(connection: NatsConnection): Promise<void> {
    const { log, onConnected, onFailed } = this.#listener;

    for await (const status of connection.status()) {
      if (status.type === "error") log("warn", `NATS reports: ${messageOf(status.error)}`);

      if (status.type === "disconnect" && !this.#isClosed) {
        this.#isConnected = false;
        log("warn", "The connection to NATS is lost. Work on this node alone goes on.");
      }

      if (status.type === "reconnect") {
        this.#isConnected = true;
        log("info", "The connection to NATS is back.");
        onConnected();
      }
    }

    const cause = await connection.closed();

    this.#isConnected = false;
    if (!this.#isClosed) onFailed(cannotJoin(`NATS closed the connection: ${messageOf(cause)}`));
  }

  #publish(subject: string, bytes: Uint8Array, reply?: string): boolean {
    const connection = this.#connection;
    if (!connection || !this.#isConnected || connection.isClosed()) return false;

    const parts = split(bytes, connection.info?.max_payload ?? DEFAULT_PAYLOAD_BYTES);

    // Without its first part, a message is never joined.
    for (const part of parts) connection.publish(subject, part, part === parts[0] ? { reply } : {});
    return true;
  }
}

/** The `try` also lets a binary be built where the package is not installed. */
async function loadClient(): Promise<NatsClient> {
  try {
    return await import("@nats-io/transport-node");
  } catch (error) {
    const remedy = "bun add @nats-io/transport-node @nats-io/kv";
    throw cannotJoin(`the client for NATS is not installed. Run: ${remedy}`, error);
  }
}
