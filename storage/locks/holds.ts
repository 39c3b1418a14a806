/** The spaces that are closed to all use, each with the error for those who try. */
export class Holds {
  readonly #refusals = new Map<string, () => Error>();

  get isEmpty(): boolean {
    return this.#refusals.size === 0;
  }

  has(space: string): boolean {
    return this.#refusals.has(space);
  }

  check(space: string): void {
    const refusal = this.#refusals.size > 0 && this.#refusals.get(space);
    if (refusal) throw refusal();
  }

  add(space: string, refusal: () => Error): void {
    this.#refusals.set(space, refusal);
  }

  delete(space: string): void {
    this.#refusals.delete(space);
  }
}
