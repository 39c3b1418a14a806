import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { checkName, type Rule, type Rules, rules } from "../../../protocol/options.ts";
import type { Monitor } from "../../node/monitor.ts";
import { indexByName } from "../../system/lookup.ts";
import type { MessageDirectory } from "../message-directory.ts";

export interface ConnectionOptions {
  /** With `false` it stays closed until it is first opened. */
  autoOpen?: boolean;
  /** The pause after a failure, which doubles while they go on. Half a second by default. */
  backoffMs?: number;
  /** The longest such pause. A minute by default. */
  maxBackoffMs?: number;
}

/** One try at running a connection. */
export interface Attempt {
  /** Aborts when the connection is to close. */
  readonly signal: AbortSignal;
  onEstablished(): void;
  /** A message got through, so earlier failures no longer count. */
  onProgress(): void;
}

/** What one kind of connection does. Opening, closing and retrying are done for it. */
export interface Driver {
  /** Connects and serves. It ends when the signal aborts; any other end is followed by a retry. */
  run(attempt: Attempt): Promise<void>;
  /** A listener has this. It ends the peers, which outlive `run`. */
  release?(): Promise<void>;
  describe?(): { address?: string; peers?: number };
}

export interface ConnectionDefinition extends Required<ConnectionOptions> {
  readonly kind: "connection";
  readonly name: string;
  readonly protocol: "webhook" | "file" | "tcp-client" | "tcp-server";
  /** Where it leads, with nothing secret in it. */
  readonly address: string;
  /** The terminal whose outputs it alone takes. */
  readonly terminal: string | undefined;
  /** The application that its inputs go to. */
  readonly application?: string;
  /** @internal */
  createDriver(monitor: Monitor): Driver;
}

export const connectionRules: Rules<ConnectionOptions> = {
  autoOpen: rules.boolean,
  backoffMs: rules.timeLimit,
  maxBackoffMs: rules.timeLimit,
};

export const connectionsRule: Rule = rules.listOf(
  "what webhook(), sequentialFile(), tcpClient() and tcpServer() return",
  (it) => (it as ConnectionDefinition | undefined)?.kind === "connection",
);

export function defineConnection(
  name: string,
  { autoOpen = true, backoffMs = 500, maxBackoffMs = 60_000 }: ConnectionOptions,
  parts: Omit<ConnectionDefinition, "kind" | "name" | keyof ConnectionOptions>,
): ConnectionDefinition {
  checkName("a connection", name);
  return { kind: "connection", name, autoOpen, backoffMs, maxBackoffMs, ...parts };
}

/** Throws unless what they name exists, and no two share a name, a terminal or a file. */
export function checkConnections(
  connections: readonly ConnectionDefinition[],
  messaging: MessageDirectory,
): readonly ConnectionDefinition[] {
  const owners = new Map<string, string>();

  const claim = (what: string, name: string): void => {
    const owner = owners.get(what);
    owners.set(what, name);
    if (owner === undefined) return;

    const message = `The connections "${owner}" and "${name}" both use ${what}. Give each its own.`;
    throw new SyncpointError("INVALID_DEFINITION", message);
  };

  for (const [name, connection] of indexByName("connections", connections)) {
    const { terminal, application, protocol, address } = connection;

    try {
      if (application !== undefined) messaging.application(application, "client");
      if (terminal !== undefined) messaging.terminal(terminal, "client");
    } catch (error) {
      const message = `The connection "${name}": ${(error as Error).message}`;
      throw new SyncpointError("INVALID_DEFINITION", message);
    }

    if (terminal !== undefined) claim(`the terminal "${terminal}"`, name);
    if (protocol === "file") claim(`the file ${address}`, name);
  }

  return connections;
}
