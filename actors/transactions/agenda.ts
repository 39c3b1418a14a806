import type { Awaitable } from "../../protocol/awaitable.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { ENTRY_OVERHEAD_BYTES } from "../../storage/changes/change-set.ts";

export type Step = () => Awaitable<void>;

/** What a transaction has put off until its end. Most put off little, so a list is made at its first use. */
export class Agenda {
  #steps: Step[] | undefined;
  #stepBytes = 0;
  #effects: (() => void)[] | undefined;
  #undoings: (() => void)[] | undefined;
  #stragglers: Promise<void>[] | undefined;

  get hasSteps(): boolean {
    return this.#steps !== undefined;
  }

  /** The ends of the branches that no one awaits. It may grow while it is gone through. */
  get stragglers(): readonly Promise<void>[] | undefined {
    return this.#stragglers;
  }

  addStep(step: Step, bytes: number, maxBytes: number): void {
    this.#stepBytes += bytes + ENTRY_OVERHEAD_BYTES;

    if (this.#stepBytes > maxBytes) {
      const message = `A transaction may send ${maxBytes} bytes. Split the work, or raise limits.transactionBytes.`;
      throw new SyncpointError("TRANSACTION_TOO_BIG", message);
    }

    this.#steps = appended(this.#steps, step);
  }

  addEffect(effect: () => void): void {
    this.#effects = appended(this.#effects, effect);
  }

  addUndoing(undoing: () => void): void {
    this.#undoings = appended(this.#undoings, undoing);
  }

  addStraggler(ended: Promise<void>): void {
    this.#stragglers = appended(this.#stragglers, ended);
  }

  /** Runs the steps in order, with those that they add. */
  async runSteps(): Promise<void> {
    for (const step of this.#steps ?? []) {
      const pending = step();
      if (pending) await pending;
    }
  }

  runEffects(): void {
    if (this.#effects) for (const effect of this.#effects) effect();
  }

  runUndoings(): void {
    if (this.#undoings) for (const undoing of this.#undoings) undoing();
  }
}

function appended<Item>(list: Item[] | undefined, item: Item): Item[] {
  if (!list) return [item];

  list.push(item);
  return list;
}
