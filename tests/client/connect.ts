import { createClient } from "syncpoint/client";
import { afterTest } from "../support/cleanup.ts";

export const TRANSPORTS = ["websocket", "http"];

/** A client for the current test, quick to retry. */
export function connect(url, options = {}) {
  const client = createClient(url, { backoffMs: 2, maxBackoffMs: 50, ...options });

  afterTest(() => client.close());
  return client;
}

/** Handles `count` outputs, the last one too, and ends the loop. */
export async function take(terminal, count, options = {}) {
  const done = new AbortController();
  const outputs = [];

  for await (const output of terminal.outputs({ ...options, signal: done.signal })) {
    if (outputs.push(output) === count) done.abort();
  }

  return outputs;
}

export function upTo(count) {
  return Array.from({ length: count }, (_, index) => index + 1);
}
