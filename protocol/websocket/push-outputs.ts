import { decode } from "../codec/msgpack.ts";
import type { Gateway } from "../gateway.ts";
import type { Outlet } from "./outlet.ts";
import type { OutputWindow } from "./output-window.ts";

const OUTPUTS_PER_READ = 256;

/** Sends a terminal's outputs until `signal` aborts. What a slow peer has not taken stays on disk. */
export async function pushOutputs(
  gateway: Gateway,
  terminal: string,
  outlet: Outlet,
  window: OutputWindow,
  signal: AbortSignal,
): Promise<void> {
  let after = 0;

  while (!signal.aborted) {
    const limit = Math.min(OUTPUTS_PER_READ, window.room);
    const outputs = await gateway.readOutputs({ terminal, after, limit, waitMs: Infinity, signal });
    if (signal.aborted) return;

    for (const { sequence, body } of outputs) {
      outlet.send({ type: "output", sequence, body: decode(body) ?? null });
      window.onSent(sequence);
      after = sequence;
    }

    await outlet.room();
    await window.opened();
  }
}
