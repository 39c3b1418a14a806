import { type Abortable, Backoff } from "../backoff.ts";
import type { ReadOutputsOptions } from "./client-options.ts";
import type { Endpoint } from "./endpoint.ts";
import { isPassing } from "./failures.ts";
import type { Feed, TerminalOutput, Transport } from "./transport.ts";

/** How long the end of a loop waits for its last acknowledgement to be confirmed. */
const FAREWELL_MS = 2000;

export interface Line {
  endpoint: Endpoint;
  transport: Transport;
  closed: Abortable;
}

/**
 * Gives each output of a terminal once and in order, over as many connections as that takes.
 * An output counts as handled when the next is asked for.
 */
export async function* readOutputs(
  { endpoint, transport, closed }: Line,
  terminal: string,
  { after = 0, signal }: ReadOutputsOptions,
): AsyncGenerator<TerminalOutput, void> {
  const backoff = new Backoff(endpoint);
  const ended = new AbortController();
  let handled = after;
  let feed: Feed | undefined;

  const end = (): void => {
    ended.abort();
    feed?.close();
  };

  if (closed.aborted || signal?.aborted) return;
  for (const source of [closed, signal]) source?.addEventListener("abort", end);

  try {
    while (!ended.signal.aborted) {
      feed ??= transport.feed(terminal, handled);
      let output: TerminalOutput;

      try {
        output = await feed.next();
      } catch (error) {
        if (ended.signal.aborted) return;
        if (!isPassing(error)) throw error;

        feed.close();
        feed = undefined;
        endpoint.onRetry(error);
        await backoff.pause(ended.signal);
        continue;
      }

      const { sequence } = output;

      backoff.reset();
      if (sequence <= handled) continue;

      yield output;
      handled = sequence;
      if (!ended.signal.aborted) feed.acknowledge(sequence);
    }
  } finally {
    for (const source of [closed, signal]) source?.removeEventListener("abort", end);
    feed?.close();

    // If this is lost, the next reader gets those outputs again, which is within the guarantee.
    if (handled > after) {
      await endpoint
        .acknowledge(terminal, handled, AbortSignal.timeout(FAREWELL_MS))
        .catch(() => {});
    }
  }
}
