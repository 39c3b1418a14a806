import { type Abortable, Backoff } from "../../backoff.ts";
import type { SyncpointError } from "../../errors/syncpoint-error.ts";
import type { Endpoint } from "../endpoint.ts";
import type { PendingRequest } from "./pending-request.ts";

export interface LaneOptions {
  /** How many requests go out together. */
  depth: number;
  closed: Abortable;
  onEmpty(): void;
}

/** Requests that must reach the node in order. They go out in rounds, each answered before the next. */
export class Lane {
  readonly #endpoint: Endpoint;
  readonly #options: LaneOptions;
  readonly #waiting: PendingRequest[] = [];
  #isRunning = false;
  /** Adds a request to the round that is under way, if that can take one. */
  #join: ((request: PendingRequest) => boolean) | undefined;

  constructor(endpoint: Endpoint, options: LaneOptions) {
    this.#endpoint = endpoint;
    this.#options = options;
  }

  add(request: PendingRequest): void {
    // A handler that is running may be waiting for this very message.
    if (this.#waiting.length === 0 && this.#join?.(request)) return;

    this.#waiting.push(request);
    if (this.#isRunning) return;

    // After this turn, so that the first round has all of its messages.
    this.#isRunning = true;
    queueMicrotask(() => void this.#run());
  }

  async #run(): Promise<void> {
    const { depth, closed, onEmpty } = this.#options;
    const backoff = new Backoff(this.#endpoint);

    while (this.#waiting.length > 0) {
      const again = await this.#tryRound(this.#waiting.splice(0, depth));
      this.#waiting.unshift(...again);

      if (again.length > 0) await backoff.pause(closed);
      else backoff.reset();
    }

    this.#isRunning = false;
    onEmpty();
  }

  /** Gives each request's refusal. Until the first of those, new requests join `round`. */
  async #attempt(round: PendingRequest[]): Promise<(SyncpointError | undefined)[]> {
    const attempt = async (request: PendingRequest): Promise<SyncpointError | undefined> => {
      const refusal = await request.attempt();

      if (refusal) this.#join = undefined;
      return refusal;
    };
    const attempts = round.map(attempt);
    const refusals: (SyncpointError | undefined)[] = [];

    this.#join = (request) => {
      if (round.length >= this.#options.depth) return false;

      round.push(request);
      attempts.push(attempt(request));
      return true;
    };

    for (const each of attempts) refusals.push(await each);

    this.#join = undefined;
    return refusals;
  }

  /** Gives the requests to try again. */
  async #tryRound(round: PendingRequest[]): Promise<PendingRequest[]> {
    const refusals = await this.#attempt(round);
    const lastSettled = refusals.lastIndexOf(undefined);

    // Trying again what a later message has overtaken would change their order.
    for (const [index, refusal] of refusals.entries()) {
      if (refusal && index < lastSettled) round[index]?.fail(refusal);
    }

    const first = refusals[lastSettled + 1];
    if (first) this.#endpoint.onRetry(first);

    return round.slice(lastSettled + 1);
  }
}
