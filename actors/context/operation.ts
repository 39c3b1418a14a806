/** A promise that knows whether anyone has asked for its outcome. A subclass would cost far more. */
export class Operation<T> implements Promise<T> {
  readonly #outcome: Promise<T>;
  #onObserved: (() => void) | undefined;

  constructor(outcome: Promise<T>, onObserved: () => void) {
    this.#outcome = outcome;
    this.#onObserved = onObserved;
  }

  get [Symbol.toStringTag](): string {
    return "Promise";
  }

  // biome-ignore lint/suspicious/noThenProperty: being awaited is its purpose
  then<Value = T, Recovered = never>(
    onValue?: ((value: T) => Value | PromiseLike<Value>) | null,
    onError?: ((error: unknown) => Recovered | PromiseLike<Recovered>) | null,
  ): Promise<Value | Recovered> {
    this.#onObserved?.();
    this.#onObserved = undefined;

    return this.#outcome.then(onValue, onError);
  }

  catch<Recovered = never>(
    onError?: ((error: unknown) => Recovered | PromiseLike<Recovered>) | null,
  ): Promise<T | Recovered> {
    return this.then(undefined, onError);
  }

  finally(onSettled?: (() => void) | null): Promise<T> {
    return this.then().finally(onSettled);
  }
}
