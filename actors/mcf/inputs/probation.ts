import type { Message } from "./message.ts";

/** A message that was running at this many sudden ends of the process is given up. */
export const MAX_DEATHS = 5;

/** From this many on it takes turns with the others like it, so that only the guilty one counts on. */
const SUSPECT_DEATHS = 2;

/** Each waits for a sync, which saves those before it. So each life gets nearer to a deadly one. */
const WATCHED_PER_LIFE = 128;

/**
 * Finds a message that ends the process, which would otherwise do so again at each start.
 *
 * Such a message is among the first to run after a start. For those a death is written to disk in
 * advance, and taken back if the process lives. Later messages pay nothing.
 */
export class Probation {
  readonly #startedAt: number;
  #watched = 0;
  #turns: Promise<unknown> = Promise.resolve();

  constructor(startedAt: number) {
    this.#startedAt = startedAt;
  }

  /** Whether this run of the message is to be watched. */
  admits({ deaths, receivedAt }: Message): boolean {
    if (deaths !== undefined) return true;

    return receivedAt < this.#startedAt && this.#watched++ < WATCHED_PER_LIFE;
  }

  inTurn<T>({ deaths = 0 }: Message, run: () => Promise<T>): Promise<T> {
    if (deaths < SUSPECT_DEATHS) return run();

    const result = this.#turns.then(run);

    this.#turns = result.catch(() => {});
    return result;
  }
}
