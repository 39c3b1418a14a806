import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Branch } from "../transactions/branch.ts";

const retries = new WeakMap<Branch, { left: number; isAsked: boolean }>();

/** Runs a handler again, in the same instance and time limit, as long as it asks for that. */
export async function runWithRetries(
  branch: Branch,
  limit: number,
  run: () => Promise<Uint8Array>,
): Promise<Uint8Array> {
  const state = { left: limit, isAsked: false };
  retries.set(branch, state);

  for (;;) {
    try {
      return await run();
    } catch (error) {
      if (!state.isAsked || branch.state !== "active" || !isOutside(branch)) throw error;
      state.isAsked = false;
    }
  }
}

export function askForRetry(branch: Branch): void {
  const state = retries.get(branch);

  if (!isOutside(branch)) {
    const message = `${branch.name} is in a transaction, and can retry only outside one.`;
    throw new SyncpointError("DCRPCER_PROTO", message);
  }

  if (!state?.left) {
    const message = `${branch.name} has no retries left. Its group's serviceRetries sets how many it has.`;
    throw new SyncpointError("DCRPCER_RETRY_COUNT_OVER", message);
  }

  state.left--;
  state.isAsked = true;
}

function isOutside({ transaction }: Branch): boolean {
  return transaction.demarcation?.isOutside ?? false;
}
