import type { Caller } from "../../../protocol/access/caller.ts";
import type { CallSettings } from "../../../protocol/call-settings.ts";
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import type { Branch } from "../../transactions/branch.ts";
import type { Lineage } from "../../transactions/lineage.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import type { Cluster } from "../cluster.ts";

/** A handler's call, on its way to another node. */
export interface RemoteCall {
  group: string;
  service: string;
  body: Uint8Array;
  settings: CallSettings;
  /** The caller's partition map for the group. */
  map: string | undefined;
}

/** What a handler can learn of the request that led to it. */
export interface Sender {
  caller: Caller | undefined;
  clientAddress: string | undefined;
  isTest: boolean | undefined;
  traceparent: string | undefined;
}

export function senderOf({ caller, lineage, traceparent }: Transaction): Sender {
  return { caller, clientAddress: lineage.peer?.address?.(), isTest: lineage.isTest, traceparent };
}

export function lineageOf(sender: Sender): Pick<Lineage, "isTest" | "peer" | "traceparent"> {
  const { clientAddress, isTest, traceparent } = sender;
  return { isTest, traceparent, peer: { address: () => clientAddress } };
}

/** A refusal is thrown. */
export function deliverArrived(
  { monitor, placement }: Cluster,
  transaction: Transaction,
  { group, service, body, settings, map }: RemoteCall,
  parent?: Branch,
): Promise<Uint8Array> {
  placement.checkArrival({ group, handler: service, body }, map);

  const handler = monitor.system.service(group, service, "handler");

  // The caller would have made it an outside call, had its own system listed the group.
  if (parent && (handler.transaction === "new" || handler.transaction === "none")) {
    const message = `${handler.path} does not join its caller's transaction. Call it with { outside: true }.`;
    throw new SyncpointError("DCRPCER_PROTO", message);
  }

  return monitor.group(group).deliver(transaction, { handler, body }, { ...settings, parent });
}
