import { type Actor, createActor, waitFor } from "xstate";
import { messageOf } from "../../../protocol/errors/syncpoint-error.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { ConnectionDefinition, Driver } from "./connection-definition.ts";
import { connectionMachine, type Failure } from "./connection-machine.ts";

export interface ConnectionStatus {
  name: string;
  protocol: ConnectionDefinition["protocol"];
  /** `"waiting"` is the pause after a failure. A listener is `"open"` while it listens. */
  state: "closed" | "connecting" | "open" | "waiting" | "closing";
  address: string;
  terminal?: string;
  /** How many peers a listener has. */
  peers?: number;
  /** How many attempts have failed in a row, and why the last did. */
  failures: number;
  error?: string;
}

/** An error with which a driver also says how to go on. */
export class ConnectionFailure extends Error {
  readonly advice: Omit<Failure, "message">;

  constructor(message: string, advice: Omit<Failure, "message">) {
    super(message);
    this.advice = advice;
  }
}

/** A connection on a running node: its machine, and the driver that the machine sets going. */
export class Connection {
  readonly definition: ConnectionDefinition;
  readonly #monitor: Monitor;
  readonly #driver: Driver;
  readonly #actor: Actor<typeof connectionMachine>;
  #closing = new AbortController();

  constructor(monitor: Monitor, definition: ConnectionDefinition) {
    this.definition = definition;
    this.#monitor = monitor;
    this.#driver = definition.createDriver(monitor);
    this.#actor = createActor(connectionMachine, { clock: monitor.clock, input: definition });

    this.#actor.on("attempt", () => void this.#attempt());
    this.#actor.on("abort", () => this.#closing.abort());
    this.#actor.start();
  }

  get isListener(): boolean {
    return this.#driver.release !== undefined;
  }

  get status(): ConnectionStatus {
    const { name, protocol, address, terminal } = this.definition;
    const { value, context } = this.#actor.getSnapshot();

    return {
      name,
      protocol,
      state: typeof value === "string" ? value : value.running,
      address,
      terminal,
      failures: context.failures,
      error: context.failure?.message,
      ...this.#driver.describe?.(),
    };
  }

  /** Waits for a listener to listen or fail, but not for a remote party. */
  async open(): Promise<void> {
    if (!this.#monitor.isServing) return;

    this.#actor.send({ type: "open" });
    if (this.isListener) await waitFor(this.#actor, (it) => !it.matches({ running: "connecting" }));
  }

  /** Ends the attempt. A listener keeps its peers. */
  async suspend(): Promise<void> {
    this.#actor.send({ type: "close" });
    await waitFor(this.#actor, (it) => it.matches("closed"));
  }

  async close(): Promise<void> {
    await this.suspend();
    await this.#driver.release?.();
  }

  async #attempt(): Promise<void> {
    const actor = this.#actor;
    let failure: Failure = { message: "The other side has closed it." };

    this.#closing = new AbortController();
    const { signal } = this.#closing;

    try {
      await this.#driver.run({
        signal,
        onEstablished: () => actor.send({ type: "established" }),
        onProgress: () => actor.send({ type: "progress" }),
      });
    } catch (error) {
      failure = {
        message: messageOf(error),
        ...(error instanceof ConnectionFailure && error.advice),
      };
    }

    if (!signal.aborted && this.#monitor.isServing) {
      const { name } = this.definition;
      this.#monitor.observer.onDisconnected();
      this.#monitor.log("warn", `The connection "${name}" is down: ${failure.message}`);
    }

    actor.send({ type: "ended", failure });
  }
}
