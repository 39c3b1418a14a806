import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";

const MAX_WAITING = 4096;

/** Runs the work of each name one after another. */
export class Turns {
  readonly #lines = new Map<string, { last: Promise<unknown>; length: number }>();

  take<T>(name: string, work: () => Promise<T>): Promise<T> {
    const line = this.#lines.get(name) ?? { last: Promise.resolve(), length: 0 };

    if (line.length === MAX_WAITING) {
      const message = `${MAX_WAITING} requests of one terminal or key wait their turn. Try again shortly.`;
      throw new SyncpointError("DCRPCER_SERVER_BUSY", message);
    }

    const leave = (): void => void (--line.length === 0 && this.#lines.delete(name));
    const result = line.last.then(work);

    line.length++;
    line.last = result.then(leave, leave);
    this.#lines.set(name, line);
    return result;
  }
}
