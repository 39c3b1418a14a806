import { DEFAULT_PRIORITY, LOWEST_PRIORITY } from "../../protocol/call-settings.ts";
import type { Wait } from "../../storage/locks/wait-graph.ts";
import type { Branch } from "../transactions/branch.ts";
import type { Delivery } from "./executor.ts";

const MAX_BYTES = 64 << 20;

/** A request that has yet to get an instance. */
export interface Letter {
  readonly branch: Branch;
  readonly delivery: Delivery;
  /** The branch that made the call, within the transaction or outside it. */
  readonly caller: Branch | undefined;
  readonly priority: number | undefined;
  /** Keeps the instance for the caller's next call. */
  readonly isChained: boolean;
  wait?: Wait;
}

/**
 * The requests that wait for a slot in a group. Calls from running handlers go first: those hold
 * locks and slots, which new requests would only queue up behind. Then priority counts, then age.
 */
export class Mailbox {
  readonly #limit: number;
  readonly #hasPriorities: boolean;
  readonly #letters = new Map<Branch, Letter>();
  readonly #lanes = Array.from({ length: 2 * LOWEST_PRIORITY }, () => new Set<Letter>());
  #bytes = 0;

  constructor(limit: number, hasPriorities: boolean) {
    this.#limit = limit;
    this.#hasPriorities = hasPriorities;
  }

  get size(): number {
    return this.#letters.size;
  }

  get isFull(): boolean {
    return this.size >= this.#limit || this.#bytes >= MAX_BYTES;
  }

  has(branch: Branch): boolean {
    return this.#letters.has(branch);
  }

  add(letter: Letter): void {
    this.#letters.set(letter.branch, letter);
    this.#laneOf(letter).add(letter);
    this.#bytes += letter.delivery.body.length;
  }

  /** Takes the branch's letter out, which ends its wait. */
  remove(branch: Branch): void {
    const letter = this.#letters.get(branch);
    if (!letter) return;

    this.#letters.delete(branch);
    this.#laneOf(letter).delete(letter);
    this.#bytes -= letter.delivery.body.length;
    if (letter.wait) branch.removeWait(letter.wait);
  }

  /** The next to be served. It stays until it is removed. */
  peek(): Letter | undefined {
    if (this.size === 0) return undefined;
    return this.#lanes
      .find(({ size }) => size > 0)
      ?.values()
      .next().value;
  }

  list(): Letter[] {
    return [...this.#letters.values()];
  }

  #laneOf({ caller, priority = DEFAULT_PRIORITY }: Letter): Set<Letter> {
    const rank = this.#hasPriorities ? priority : DEFAULT_PRIORITY;
    return this.#lanes[(caller ? 0 : LOWEST_PRIORITY) + rank - 1] as Set<Letter>;
  }
}
