import type { Clock } from "../protocol/clock.ts";
import { SyncpointError } from "../protocol/errors/syncpoint-error.ts";
import type { Log } from "../protocol/log.ts";
import type { Store } from "./store.ts";

/** The id under which a node that has none keeps its data. */
export const DEFAULT_NODE = "default";

/** Who asks for a store that another process may own. */
export interface Claim {
  node: string;
  clock: Clock;
  log: Log;
  /** Whether to wait as a standby. If not, data that has an owner is refused. */
  shouldWait: boolean;
  /** Ends the wait. */
  signal?: AbortSignal;
}

export function isStoreUrl(text: string): boolean {
  return /^postgres(?:ql)?:\/\//.test(text);
}

/** Opens the store at a URL. Its code is loaded only now. */
export async function openStoreAt(url: string, claim: Claim): Promise<Store> {
  if (!isStoreUrl(url)) {
    const message = "A store's URL starts with postgres://. For a folder, use --data.";
    throw new SyncpointError("INVALID_DEFINITION", message);
  }

  // The cast keeps a user's tsc out of files whose types need the optional package.
  const { PostgresStore } = await import("./postgres/postgres-store.ts" as string);
  return PostgresStore.open(url, claim);
}
