import { Collection } from "../../../storage/collection.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Child, Exit } from "../../supervision/child.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import { inBatches } from "../batches.ts";
import { pagesOf } from "../pages.ts";
import type { Message } from "./message.ts";

type Unpark = (transaction: Transaction, message: Message) => Promise<void>;

const parked = new Collection<string, Message>("mcf:parked");

/**
 * Keeps the messages that came while their input was held. It sweeps after each release and at
 * each start, so a crash halfway through a sweep strands none.
 */
export class Parking implements Child {
  readonly name = "The keeper of held messages";
  readonly policy = "permanent";
  readonly #monitor: Monitor;
  readonly #unpark: Unpark;
  #needsSweep = false;
  #sweeping: Promise<void> | undefined;
  /** Present while it runs. */
  #exit: Exit | undefined;

  constructor(monitor: Monitor, unpark: Unpark) {
    this.#monitor = monitor;
    this.#unpark = unpark;
  }

  async add(transaction: Transaction, message: Message): Promise<void> {
    if (!this.#isHeld(message)) return this.#unpark(transaction, message);

    await parked.put(transaction.records, message.id, message);

    // A release may come between here and the commit, and its sweep would miss this message.
    transaction.onCommitted(() => this.#isHeld(message) || this.sweep());
  }

  async start(exit: Exit): Promise<void> {
    this.#exit = exit;
    this.sweep();
  }

  async stop(): Promise<void> {
    this.#exit = undefined;
    await this.#sweeping;
  }

  /** Lets go, in the background, every message whose input is no longer held. */
  sweep(): void {
    this.#needsSweep = true;
    if (this.#sweeping || !this.#exit) return;

    this.#needsSweep = false;
    this.#sweeping = this.#sweepOnce()
      .catch((error) => this.#exit?.(error))
      .then(() => {
        this.#sweeping = undefined;
        if (this.#needsSweep) this.sweep();
      });
  }

  async #sweepOnce(): Promise<void> {
    for await (const page of pagesOf(parked, this.#monitor.database)) {
      if (!this.#exit) return;

      const free = page.filter(([, message]) => !this.#isHeld(message));

      await inBatches(this.#monitor, free, async (transaction, [id, message]) => {
        await parked.delete(transaction.records, id);
        await this.#unpark(transaction, message);
      });
    }
  }

  #isHeld(message: Message): boolean {
    return this.#monitor.mcf.controls.inputOf(message) === "held";
  }
}
