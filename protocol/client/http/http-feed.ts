import type { Endpoint } from "../endpoint.ts";
import { unreachable } from "../failures.ts";
import type { Feed, TerminalOutput } from "../transport.ts";

const OUTPUTS_PER_POLL = 256;

/** Below the half minute after which many proxies give up. */
const WAIT_MS = 25_000;

/** Reads a terminal by long polls. */
export class HttpFeed implements Feed {
  readonly #endpoint: Endpoint;
  readonly #terminal: string;
  readonly #closed = new AbortController();
  #outputs: TerminalOutput[] = [];
  #handled: number;
  #isAcknowledging = false;

  constructor(endpoint: Endpoint, terminal: string, after: number) {
    this.#endpoint = endpoint;
    this.#terminal = terminal;
    this.#handled = after;
    if (after > 0) this.acknowledge(after);
  }

  async next(): Promise<TerminalOutput> {
    for (;;) {
      this.#closed.signal.throwIfAborted();

      const output = this.#outputs.shift();
      if (output) return output;

      this.#outputs = await this.#poll();
    }
  }

  acknowledge(sequence: number): void {
    this.#handled = sequence;
    if (!this.#isAcknowledging) this.#catchUp().catch((error) => this.#closed.abort(error));
  }

  close(): void {
    this.#closed.abort();
  }

  async #poll(): Promise<TerminalOutput[]> {
    const { clock, heartbeatMs, url } = this.#endpoint;
    const query = `after=${this.#handled}&limit=${OUTPUTS_PER_POLL}&waitMs=${WAIT_MS}`;
    const timer = clock.setTimeout(
      () => this.#closed.abort(unreachable(url, "a poll was not answered.")),
      WAIT_MS + heartbeatMs,
    );

    try {
      const path = `/terminals/${this.#terminal}/messages?${query}`;
      const answer = await this.#endpoint.request(path, { signal: this.#closed.signal });

      return (answer as { messages: TerminalOutput[] }).messages;
    } finally {
      clock.clearTimeout(timer);
    }
  }

  /** One acknowledgement at a time: the next covers all that was handled meanwhile. */
  async #catchUp(): Promise<void> {
    this.#isAcknowledging = true;

    for (let sent = 0; sent < this.#handled; ) {
      sent = this.#handled;
      await this.#endpoint.acknowledge(this.#terminal, sent, this.#closed.signal);
    }

    this.#isAcknowledging = false;
  }
}
