import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { messageOf } from "../../../../protocol/errors/syncpoint-error.ts";
import { type Rules, rules } from "../../../../protocol/options.ts";
import type { Monitor } from "../../../node/monitor.ts";
import {
  type Attempt,
  type ConnectionDefinition,
  type Driver,
  defineConnection,
} from "../connection-definition.ts";
import { addressOf, checkTcpOptions, type TcpOptions, tcpRules } from "./tcp-options.ts";
import { TcpSession } from "./tcp-session.ts";

export interface TcpPeer {
  address: string;
  port: number;
}

export interface TcpServerOptions<Input = unknown> extends TcpOptions<Input> {
  /** With 0 a free one is chosen, and shown in the connection's state. */
  port: number;
  /** 127.0.0.1 by default. */
  host?: string;
  /**
   * The terminal that a peer is. A newer peer takes it from an older one. A function that throws
   * turns the peer away. A peer with no terminal gets replies, but no outputs.
   */
  terminal?: string | ((peer: TcpPeer) => string | undefined);
  /** Further peers are turned away. 1024 by default. */
  maxPeers?: number;
}

const DEFAULT_HOST = "127.0.0.1";

const serverRules: Rules<TcpServerOptions> = {
  ...tcpRules,
  port: rules.required(rules.wholeNumber(0, 65_535)),
  host: rules.string,
  terminal: {
    expected: `${rules.name.expected} or a function`,
    test: (it) => rules.name.test(it) || rules.function.test(it),
  },
  maxPeers: rules.wholeNumber(1),
};

/**
 * Listens for TCP peers. Their frames become messages, and they are sent replies and outputs.
 *
 * @example
 * tcpServer("scanners", { port: 9100, application: "scan", framing: { delimiter: "\n" } });
 */
export function tcpServer<Input = unknown>(
  name: string,
  options: TcpServerOptions<Input>,
): ConnectionDefinition {
  checkTcpOptions<TcpServerOptions>(name, options, serverRules);

  return defineConnection(name, options, {
    protocol: "tcp-server",
    address: addressOf(options.host ?? DEFAULT_HOST, options.port),
    terminal: typeof options.terminal === "string" ? options.terminal : undefined,
    application: options.application,
    createDriver: (monitor) => new Listener(monitor, name, options),
  });
}

class Listener implements Driver {
  readonly #monitor: Monitor;
  readonly #name: string;
  readonly #options: TcpServerOptions;
  readonly #host: string;
  readonly #sessions = new Map<TcpSession, Promise<void>>();
  #port: number;

  constructor(monitor: Monitor, name: string, options: TcpServerOptions) {
    this.#monitor = monitor;
    this.#name = name;
    this.#options = options;
    this.#host = options.host ?? DEFAULT_HOST;
    this.#port = options.port;

    monitor.access.checkExposure(this.#host);
  }

  describe(): { address: string; peers: number } {
    return { address: addressOf(this.#host, this.#port), peers: this.#sessions.size };
  }

  async run({ signal, onEstablished }: Attempt): Promise<void> {
    // Half open, so that a peer that has said all it has to say still gets its replies.
    const server = createServer({ allowHalfOpen: true }, (socket) => this.#accept(socket));

    try {
      await once(server.listen({ host: this.#host, port: this.#port }), "listening");
      this.#port = (server.address() as AddressInfo).port;
      onEstablished();

      const [error] = await once(server, "error", { signal });
      throw error;
    } finally {
      server.close();
    }
  }

  async release(): Promise<void> {
    for (const session of this.#sessions.keys()) session.end();
    await Promise.all(this.#sessions.values());
  }

  #accept(socket: Socket): void {
    const monitor = this.#monitor;
    const options = this.#options;
    const peer = { address: socket.remoteAddress ?? "", port: socket.remotePort ?? 0 };

    const report = (error: unknown): void =>
      monitor.log(
        "warn",
        `The connection "${this.#name}" has dropped a peer: ${messageOf(error)}`,
        {
          peer: addressOf(peer.address, peer.port),
        },
      );

    try {
      const terminal = this.#admit(peer);
      const session = new TcpSession(socket, { monitor, name: this.#name, options, terminal });
      const forget = (): void => void this.#sessions.delete(session);

      this.#sessions.set(session, session.run().catch(report).finally(forget));
    } catch (error) {
      socket.destroy();
      report(error);
    }
  }

  /** Gives the peer's terminal, or throws. */
  #admit(peer: TcpPeer): string | undefined {
    const { terminal, maxPeers = 1024 } = this.#options;

    if (this.#sessions.size >= maxPeers) throw new Error(`It has ${maxPeers} peers already.`);
    if (typeof terminal !== "function") return terminal;

    const chosen = terminal(peer);
    if (chosen === undefined) return undefined;

    this.#monitor.system.messaging.terminal(chosen, "client");
    this.#monitor.connections.checkFree(chosen);
    return chosen;
  }
}
