import { nextTick } from "node:process";

const waiting: (() => void)[] = [];

/**
 * Resolves once all promises have run as far as they can, in this turn of the event loop. Each
 * caller gets a moment of its own.
 *
 * Whoever starts many transactions waits for this between them. They would otherwise advance in
 * lockstep, and queue for each other's locks although none has anything to wait for.
 */
export function quietMoment(): Promise<void> {
  return new Promise((resolve) => {
    if (waiting.push(resolve) === 1) afterPromises(awaitCommit);
  });
}

/** A commit itself waits for one such pause. */
function awaitCommit(): void {
  afterPromises(letOneGo);
}

function letOneGo(): void {
  waiting.shift()?.();
  if (waiting.length > 0) afterPromises(awaitCommit);
}

/** A tick that a microtask asks for comes after all other microtasks. */
function afterPromises(callback: () => void): void {
  queueMicrotask(() => nextTick(callback));
}
