/**
 * Tells `onObserved` when someone first asks for the outcome of `promise`, which must be new.
 *
 * The language has `await`, `then` and `Promise.all` each read a promise's `constructor`, so a
 * getter sees them all. It answers `Promise`, which keeps `await` on its short path: an object with
 * a `then` of its own would cost two more promises for each read and write.
 */
export function watched<T>(promise: Promise<T>, onObserved: () => void): Promise<T> {
  const operation: Operation<T> = Object.setPrototypeOf(promise, operationPrototype);

  operation[observer] = onObserved;
  return operation;
}

const observer = Symbol("onObserved");

interface Operation<T> extends Promise<T> {
  [observer]?: () => void;
}

const operationPrototype: object = Object.create(Promise.prototype, {
  constructor: {
    get(this: Operation<unknown>): PromiseConstructor {
      this[observer]?.();
      this[observer] = undefined;

      return Promise;
    },
  },
});
