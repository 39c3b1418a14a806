import type { Branch } from "../transactions/branch.ts";
import type { Delivery } from "./executor.ts";

const MAX_BYTES = 64 << 20;

/**
 * The requests that wait for a slot in a group. Calls from running transactions go first: those
 * hold locks and slots, which new ones would only queue up behind.
 */
export class Mailbox {
  readonly #limit: number;
  readonly #nested = new Map<Branch, Delivery>();
  readonly #roots = new Map<Branch, Delivery>();
  #bytes = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  get size(): number {
    return this.#nested.size + this.#roots.size;
  }

  get isFull(): boolean {
    return this.size >= this.#limit || this.#bytes >= MAX_BYTES;
  }

  add(branch: Branch, delivery: Delivery): void {
    this.#laneOf(branch).set(branch, delivery);
    this.#bytes += delivery.body.length;
  }

  remove(branch: Branch): void {
    const lane = this.#laneOf(branch);

    this.#bytes -= lane.get(branch)?.body.length ?? 0;
    lane.delete(branch);
  }

  /** The next to be served. It stays until it is removed. */
  peek(): [Branch, Delivery] | undefined {
    return (this.#nested.size > 0 ? this.#nested : this.#roots).entries().next().value;
  }

  #laneOf(branch: Branch): Map<Branch, Delivery> {
    return branch.parent ? this.#nested : this.#roots;
  }
}
