import { SyncpointError } from "../../errors/syncpoint-error.ts";
import type { RequestOptions } from "../client-options.ts";
import type { Endpoint } from "../endpoint.ts";
import { isPassing } from "../failures.ts";
import type { Exchange } from "../transport.ts";

export interface Outcome {
  resolve(reply: unknown): void;
  reject(error: unknown): void;
  onSettled(request: PendingRequest): void;
}

/** A request from its first attempt until it is answered, out of time or given up. */
export class PendingRequest {
  readonly #endpoint: Endpoint;
  readonly #exchange: Exchange;
  readonly #options: RequestOptions;
  readonly #timer: unknown;
  /** Gone once the request is settled. */
  #outcome: Outcome | undefined;
  /** Present between attempts. */
  #refusal: SyncpointError | undefined;

  constructor(endpoint: Endpoint, exchange: Exchange, options: RequestOptions, outcome: Outcome) {
    const timeoutMs = options.timeoutMs ?? endpoint.timeoutMs;

    this.#endpoint = endpoint;
    this.#exchange = exchange;
    this.#options = options;
    this.#outcome = outcome;
    this.#timer = endpoint.clock.setTimeout(() => this.fail(this.#late(timeoutMs)), timeoutMs);
    options.signal?.addEventListener("abort", this);
  }

  /** Tries once. Gives the refusal if another try is worth while; otherwise the request is settled. */
  async attempt(): Promise<SyncpointError | undefined> {
    if (!this.#outcome) return undefined;
    this.#refusal = undefined;

    try {
      const reply = await this.#exchange.attempt();
      this.#settle()?.resolve(reply);
    } catch (error) {
      if (this.#outcome && isPassing(error)) this.#refusal = error;
      else this.#settle()?.reject(error);
    }

    return this.#refusal;
  }

  fail(error: unknown): void {
    this.#settle()?.reject(error);
    this.#exchange.cancel(error);
  }

  /** The abort signal calls this. */
  handleEvent(): void {
    this.fail(this.#options.signal?.reason);
  }

  #settle(): Outcome | undefined {
    const outcome = this.#outcome;

    this.#outcome = undefined;
    this.#endpoint.clock.clearTimeout(this.#timer);
    this.#options.signal?.removeEventListener("abort", this);
    outcome?.onSettled(this);

    return outcome;
  }

  #late(timeoutMs: number): SyncpointError {
    if (this.#refusal?.status === 429) return this.#refusal;

    const message =
      `The node at ${this.#endpoint.url} did not answer within ${timeoutMs} ms. The request may ` +
      "have committed: to find out, repeat it with the key in this error's details.";
    const details = { key: this.#options.key };

    return new SyncpointError("DCRPCER_NET_DOWN", message, { details, cause: this.#refusal });
  }
}
