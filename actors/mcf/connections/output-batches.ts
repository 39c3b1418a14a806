import { decode } from "../../../protocol/codec/msgpack.ts";
import { messageOf, SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import type { Output } from "../../../protocol/gateway.ts";
import type { Monitor } from "../../node/monitor.ts";

const OUTPUTS_PER_BATCH = 256;

export interface Batch<Payload> {
  /** Never empty. */
  items: { sequence: number; payload: Payload }[];
  /** The sequence of the last. */
  through: number;
}

/**
 * Gives a terminal's outputs as its consumer, each only once it is on disk, until `signal` aborts.
 * An output that `encode` refuses is an error, after all those before it have been given.
 */
export async function* outputBatches<Payload>(
  monitor: Monitor,
  terminal: string,
  signal: AbortSignal,
  encode: (body: unknown, sequence: number) => Payload,
): AsyncGenerator<Batch<Payload>> {
  const replaced = new AbortController();
  const ended = AbortSignal.any([signal, replaced.signal]);
  const detach = monitor.mcf.attach(terminal, () => replaced.abort());

  try {
    for (let after = 0; ; ) {
      const outputs = await read(monitor, terminal, after, ended);
      if (ended.aborted) break;

      const batch = encodeAll(terminal, outputs, encode);
      if (batch.items.length === 0) continue;

      yield batch;
      after = batch.through;
    }
  } finally {
    detach();
  }

  if (signal.aborted) return;
  throw new SyncpointError("TERMINAL_TAKEN", `Another connection has taken "${terminal}".`);
}

async function read(
  monitor: Monitor,
  terminal: string,
  after: number,
  signal: AbortSignal,
): Promise<Output[]> {
  const request = { terminal, after, limit: OUTPUTS_PER_BATCH, waitMs: Infinity, signal };

  try {
    return await monitor.admit(() => monitor.mcf.readOutputs(request));
  } catch (error) {
    if (monitor.isServing) throw error;

    // A stopping node closes the connection itself, once the last replies are out.
    if (!signal.aborted) await new Promise((resolve) => signal.addEventListener("abort", resolve));
    return [];
  }
}

function encodeAll<Payload>(
  terminal: string,
  outputs: readonly Output[],
  encode: (body: unknown, sequence: number) => Payload,
): Batch<Payload> {
  const batch: Batch<Payload> = { items: [], through: 0 };

  for (const { sequence, body } of outputs) {
    try {
      batch.items.push({ sequence, payload: encode(decode(body), sequence) });
      batch.through = sequence;
    } catch (error) {
      if (batch.items.length > 0) break;

      const message = `Output ${sequence} of "${terminal}" cannot be written: ${messageOf(error)}`;
      throw new SyncpointError("INVALID_VALUE", message, { cause: error });
    }
  }

  return batch;
}
