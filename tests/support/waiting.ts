/** Lets everything run that can run without a timer or the network. */
export async function settle(turns = 5) {
  for (let turn = 0; turn < turns; turn++) await new Promise((resolve) => setImmediate(resolve));
}

/** Asks again each turn of the event loop until `look` gives something. The test's limit ends it. */
export async function until(look) {
  for (;;) {
    const found = await look();
    if (found) return found;

    await new Promise((resolve) => setTimeout(resolve, 1));
  }
}

/** A point in a handler that the test can see it reach, and let it pass. */
export function gate() {
  const reached = Promise.withResolvers();
  const opened = Promise.withResolvers();

  return {
    reached: reached.promise,
    open: opened.resolve,
    pass() {
      reached.resolve();
      return opened.promise;
    },
  };
}

/** The error that `promise` rejects with. It is an error for it to resolve. */
export function failureOf(promise) {
  return Promise.resolve(promise).then(
    (value) => Promise.reject(new Error(`Expected a failure, but got ${Bun.inspect(value)}`)),
    (error) => error,
  );
}

/** Whether `promise` is still pending once all else has run. */
export async function isPending(promise) {
  const done = () => false;
  return Promise.race([promise.then(done, done), settle().then(() => true)]);
}
