import { nextTick } from "node:process";

/**
 * Resolves once all promises have run as far as they can, in this turn of the event loop.
 *
 * Whoever starts many transactions waits for this after each. They would otherwise advance in
 * lockstep, and queue for each other's locks although none has anything to wait for.
 */
export function quietMoment(): Promise<void> {
  // A tick that a microtask asks for comes after all other microtasks.
  return new Promise((resolve) => queueMicrotask(() => nextTick(resolve)));
}
