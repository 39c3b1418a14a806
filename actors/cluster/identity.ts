import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { dataIdOf } from "../../storage/data-id.ts";
import type { Database } from "../../storage/database.ts";
import { Ledger } from "../../storage/ledger.ts";
import { DEFAULT_NODE } from "../../storage/open-store.ts";
import type { Membership } from "./cluster-options.ts";

/** Whose data this is. Other nodes' records of prepared and forwarded work refer to it. */
export interface Identity {
  node: string;
  dataId: string;
  /** Counts the starts, so that a process can tell that another has taken its place. */
  life: number;
}

const names = new Ledger<Omit<Identity, "dataId">>("cluster:identity");

/**
 * Data keeps the name under which it first joined a cluster, and refuses any other. Gives nothing
 * for a node that has never joined one, and that runs its whole system by itself.
 */
export async function claimIdentity(
  database: Database,
  { node: given, groups, transport }: Membership,
): Promise<Identity | undefined> {
  const stored = (await names.all(database))[0]?.[1];
  if (!stored && !transport && !groups) return undefined;

  const node = given ?? stored?.node ?? DEFAULT_NODE;
  const life = (stored?.life ?? 0) + 1;

  if (stored && stored.node !== node) {
    const message = `This data belongs to the node "${stored.node}", not to "${node}". Give each node its own --data.`;
    throw new SyncpointError("CANNOT_JOIN", message);
  }

  if (transport) names.keep(database, "self", { node, life });
  return { node, life, dataId: await dataIdOf(database) };
}
