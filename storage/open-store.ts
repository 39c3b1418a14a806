import { SyncpointError } from "../protocol/errors/syncpoint-error.ts";
import type { Claim } from "./postgres/ownership.ts";
import type { Store } from "./store.ts";

/** The id under which a node that has none keeps its data. */
export const DEFAULT_NODE = "default";

export function isStoreUrl(text: string): boolean {
  return /^postgres(?:ql)?:\/\//.test(text);
}

/** Opens the store at a URL. Its code is loaded only now. */
export async function openStoreAt(url: string, claim: Claim): Promise<Store> {
  if (!isStoreUrl(url)) {
    const message = "A store's URL starts with postgres://. For a folder, use --data.";
    throw new SyncpointError("INVALID_DEFINITION", message);
  }

  const { PostgresStore } = await import("./postgres/postgres-store.ts");
  return PostgresStore.open(url, claim);
}
