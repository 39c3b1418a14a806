import { decode } from "../codec/msgpack.ts";
import type { Gateway } from "../gateway.ts";
import type { Outlet } from "./outlet.ts";

const OUTPUTS_PER_READ = 256;

/** Sends a terminal's outputs until `signal` aborts. What a slow peer has not taken stays on disk. */
export async function pushOutputs(
  gateway: Gateway,
  terminal: string,
  outlet: Outlet,
  signal: AbortSignal,
): Promise<void> {
  let after = 0;

  while (!signal.aborted) {
    const limit = OUTPUTS_PER_READ;
    const outputs = await gateway.readOutputs({ terminal, after, limit, waitMs: Infinity, signal });
    if (signal.aborted) return;

    for (const { sequence, body } of outputs) {
      outlet.send({ type: "output", sequence, body: decode(body) ?? null });
      after = sequence;
    }

    await outlet.room();
  }
}
