/**
 * How many queued messages one group is given at a time, shared in turn by its dispatchers. A
 * message past that would spend its time limit in the group's mailbox, and lose an attempt there.
 */
export class Slots {
  readonly #waiting = new Set<() => void>();
  #free: number;

  constructor(count: number) {
    this.#free = count;
  }

  get hasFree(): boolean {
    return this.#free > 0;
  }

  take(): void {
    this.#free--;
  }

  giveBack(): void {
    this.#free++;

    for (const resume of [...this.#waiting]) {
      if (!this.hasFree) return;

      this.#waiting.delete(resume);
      resume();
    }
  }

  /** Calls `resume` once, when a slot is free and those who waited longer have had their chance. */
  waitWith(resume: () => void): void {
    this.#waiting.add(resume);
  }
}
