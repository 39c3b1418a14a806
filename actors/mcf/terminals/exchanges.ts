import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Branch } from "../../transactions/branch.ts";
import { editOutput } from "./edit-exits.ts";
import { ordinaryUpTo } from "./output-ledger.ts";

/** A handler's wait on a terminal. The branch's own time limit bounds it too. */
export interface Exchange {
  terminal: string;
  /** What is sent, if anything is. */
  body: Uint8Array | undefined;
  timeoutMs: number | undefined;
}

interface Receiver {
  body?: Uint8Array;
}

/** Synchronous traffic with terminals. None of it belongs to the handler's transaction. */
export class Exchanges {
  readonly #monitor: Monitor;
  readonly #receivers = new Map<string, Receiver>();

  constructor(monitor: Monitor) {
    this.#monitor = monitor;
  }

  isAwaited(terminal: string): boolean {
    return this.#receivers.has(terminal);
  }

  /** Gives a message to the handler that waits for the terminal. */
  handOver(terminal: string, body: Uint8Array): void {
    const receiver = this.#receivers.get(terminal);

    if (!receiver) {
      const message = `The handler that waited for "${terminal}" no longer does. Send the message again.`;
      throw new SyncpointError("DCMCFRTN_71002", message);
    }

    receiver.body = body;
    this.#receivers.delete(terminal);
    this.#monitor.mcf.terminals.notify(terminal);
  }

  /** Sends, and waits for the terminal's acknowledgement. */
  async send(branch: Branch, exchange: Exchange & { body: Uint8Array }): Promise<void> {
    const { outputs } = this.#monitor.mcf;

    const place = await this.#append(exchange.terminal, exchange.body);

    await this.#wait(branch, exchange, async () => {
      this.#checkNotShutDown(exchange.terminal);

      const ledger = await outputs.ledgerOf(exchange.terminal);
      return ordinaryUpTo(ledger, ledger.acknowledged) >= place || undefined;
    });
  }

  /** Sends, if there is a body, and waits for the terminal's next message. */
  async receive(branch: Branch, exchange: Exchange): Promise<Uint8Array> {
    const { controls } = this.#monitor.mcf;
    const { terminal, body } = exchange;
    const receiver: Receiver = {};

    controls.checkInput({ terminal });

    // With two, neither could tell whose answer had come.
    if (this.isAwaited(terminal)) {
      const message = `Another handler is waiting for a message from "${terminal}". Try again shortly.`;
      throw new SyncpointError("DCMCFRTN_71003", message);
    }

    this.#receivers.set(terminal, receiver);

    try {
      if (body) await this.#append(terminal, body);
      return await this.#wait(branch, exchange, async () => receiver.body);
    } finally {
      if (this.#receivers.get(terminal) === receiver) this.#receivers.delete(terminal);
    }
  }

  async #append(terminal: string, body: Uint8Array): Promise<number> {
    const { transactions, mcf, system } = this.#monitor;
    this.#checkNotShutDown(terminal);

    const edited = editOutput(system, terminal, body);
    const [, place] = await transactions.run((it) => mcf.outputs.append(it, terminal, edited));
    return place;
  }

  async #wait<T>(
    branch: Branch,
    { terminal, timeoutMs = Infinity }: Exchange,
    look: () => Promise<T | undefined>,
  ): Promise<T> {
    const { terminals } = this.#monitor.mcf;
    const found = await terminals.revive(terminal).watch(look, timeoutMs, branch.signal);

    branch.checkActive();
    if (found !== undefined) return found;

    const message = `The terminal "${terminal}" did not answer within ${timeoutMs} ms.`;
    throw new SyncpointError("DCRPCER_TIMED_OUT", message);
  }

  #checkNotShutDown(terminal: string): void {
    const { controls } = this.#monitor.mcf;
    if (controls.outputOf(terminal) === "shutDown")
      throw controls.refusal({ terminal }, "schedule");
  }
}
