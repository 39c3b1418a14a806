import { once } from "node:events";
import { connect } from "node:net";
import { type Rules, rules } from "../../../../protocol/options.ts";
import type { Monitor } from "../../../node/monitor.ts";
import {
  type Attempt,
  type ConnectionDefinition,
  defineConnection,
} from "../connection-definition.ts";
import { addressOf, checkTcpOptions, type TcpOptions, tcpRules } from "./tcp-options.ts";
import { TcpSession } from "./tcp-session.ts";

export interface TcpClientOptions<Input = unknown> extends TcpOptions<Input> {
  host: string;
  port: number;
  /** The terminal that the other side is. */
  terminal: string;
  /** How long connecting may take. 10 seconds by default. */
  timeoutMs?: number;
}

const clientRules: Rules<TcpClientOptions> = {
  ...tcpRules,
  host: rules.required(rules.string),
  port: rules.required(rules.wholeNumber(1, 65_535)),
  terminal: rules.required(rules.name),
  timeoutMs: rules.timeLimit,
};

/**
 * Connects a terminal to a TCP server, and again whenever the connection is lost.
 *
 * @example
 * tcpClient("depot", { host: "10.0.0.5", port: 9100, terminal: "depot", application: "shipped" });
 */
export function tcpClient<Input = unknown>(
  name: string,
  options: TcpClientOptions<Input>,
): ConnectionDefinition {
  checkTcpOptions<TcpClientOptions>(name, options, clientRules);

  return defineConnection(name, options, {
    protocol: "tcp-client",
    address: addressOf(options.host, options.port),
    terminal: options.terminal,
    application: options.application,
    createDriver: (monitor) => ({ run: (attempt) => run(monitor, name, options, attempt) }),
  });
}

async function run(
  monitor: Monitor,
  name: string,
  options: TcpClientOptions,
  attempt: Attempt,
): Promise<void> {
  const { host, port, terminal, timeoutMs = 10_000 } = options;
  const { signal, onEstablished, onProgress } = attempt;

  const socket = connect({ host, port, allowHalfOpen: true });
  const session = new TcpSession(socket, { monitor, name, options, terminal, onProgress });
  const timer = monitor.clock.setTimeout(
    () => socket.destroy(new Error(`Connecting took more than ${timeoutMs} ms.`)),
    timeoutMs,
  );

  signal.addEventListener("abort", () => session.end());

  try {
    await once(socket, "connect", { signal });
  } finally {
    monitor.clock.clearTimeout(timer);
  }

  onEstablished();
  await session.run();
}
