/** A result that is usually at hand, but may have to be waited for. */
export type Awaitable<T> = T | Promise<T>;

/** Continues with `value`, at once if it is at hand. Hot paths use it to spare a promise. */
export function andThen<T, U>(value: Awaitable<T>, next: (value: T) => Awaitable<U>): Awaitable<U> {
  return value instanceof Promise ? value.then(next) : next(value);
}
