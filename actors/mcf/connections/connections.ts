import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../../protocol/names.ts";
import { Collection } from "../../../storage/collection.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Child } from "../../supervision/child.ts";
import { Connection, type ConnectionStatus } from "./connection.ts";

/** Whether each was last opened or closed. One that was neither follows its definition. */
const wishes = new Collection<string, boolean>("mcf:connections");

/** A node's connections. What an operator opens or closes stays so over a restart. */
export class Connections implements Child {
  readonly name = "The connections";
  readonly policy = "permanent";
  readonly #monitor: Monitor;
  readonly #byName = new Map<string, Connection>();
  readonly #byTerminal = new Map<string | undefined, string>();
  #changes: Promise<unknown> = Promise.resolve();

  constructor(monitor: Monitor) {
    this.#monitor = monitor;
  }

  async start(): Promise<void> {
    for (const definition of this.#monitor.system.connections) {
      this.#byName.set(definition.name, new Connection(this.#monitor, definition));
      this.#byTerminal.set(definition.terminal, definition.name);
    }
  }

  /** Opens those that are to be open. It follows `start` once the node serves. */
  async begin(): Promise<void> {
    for (const [name, connection] of this.#byName) {
      const wish = await wishes.peek(this.#monitor.database, name);
      if (wish ?? connection.definition.autoOpen) await connection.open();
    }
  }

  async stop(): Promise<void> {
    await Promise.all([...this.#byName.values()].map((connection) => connection.close()));
  }

  /** Throws if a connection takes the terminal's outputs, which another consumer would steal. */
  checkFree(terminal: string): void {
    const owner = this.#byTerminal.get(terminal);
    if (owner === undefined) return;

    const message = `The outputs of "${terminal}" go to the connection "${owner}".`;
    throw new SyncpointError("TERMINAL_TAKEN", message);
  }

  async list(): Promise<ConnectionStatus[]> {
    return [...this.#byName.values()].map(({ status }) => status);
  }

  async status(name: string): Promise<ConnectionStatus> {
    return this.#find(name).status;
  }

  open(name: string): Promise<ConnectionStatus> {
    return this.#change(name, async (connection) => {
      await this.#remember(name, true);
      await connection.open();
    });
  }

  close(name: string): Promise<ConnectionStatus> {
    return this.#change(name, async (connection) => {
      await this.#remember(name, false);
      await connection.close();
    });
  }

  async listen(name: string): Promise<ConnectionStatus> {
    this.#checkListener(name);
    return this.open(name);
  }

  /** Takes no more peers, and keeps those that it has. */
  unlisten(name: string): Promise<ConnectionStatus> {
    return this.#change(name, async (connection) => {
      this.#checkListener(name);
      await this.#remember(name, false);
      await connection.suspend();
    });
  }

  skip(name: string): Promise<ConnectionStatus> {
    return this.#change(name, async (connection) => {
      const { terminal, state } = connection.status;
      const { mcf, log } = this.#monitor;

      if (terminal === undefined) {
        throw new SyncpointError("DCMCFRTN_71009", `"${name}" has no terminal of its own.`);
      }

      await connection.close();
      const [head] = await mcf.outputs.read(terminal, 0, 1);

      if (head) {
        await mcf.outputs.acknowledge(terminal, head.sequence);
        log("warn", `The connection "${name}" has skipped an output.`, { sequence: head.sequence });
      }

      if (state !== "closed") await connection.open();
    });
  }

  /** One at a time, so that the last to be stored is the last to be done. */
  #change(
    name: string,
    change: (connection: Connection) => Promise<void>,
  ): Promise<ConnectionStatus> {
    const changed = this.#changes.then(() =>
      this.#monitor.admit(async () => {
        const connection = this.#find(name);

        await change(connection);
        return connection.status;
      }),
    );

    this.#changes = changed.catch(() => {});
    return changed;
  }

  #remember(name: string, isOpen: boolean): Promise<void> {
    return this.#monitor.transactions.run(({ records }) => wishes.put(records, name, isOpen));
  }

  #find(name: string): Connection {
    const connection = this.#byName.get(name);
    if (connection) return connection;

    throw new SyncpointError("DCMCFRTN_71007", `The system has no connection ${quote(name)}.`);
  }

  #checkListener(name: string): void {
    if (this.#find(name).isListener) return;

    throw new SyncpointError(
      "DCMCFRTN_71009",
      `"${name}" is no listener. Open or close it instead.`,
    );
  }
}
