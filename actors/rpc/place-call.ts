import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Branch } from "../transactions/branch.ts";
import type { Transaction } from "../transactions/transaction.ts";
import type { CallOptions } from "./call-options.ts";
import { OutsideCall } from "./outside-call.ts";

export interface Call extends CallOptions {
  group: string;
  service: string;
  body: Uint8Array;
}

/** Starts a call: as a branch of the caller's transaction, unless one of the two rules that out. */
export function placeCall(caller: Branch, call: Call): Promise<Uint8Array> | OutsideCall {
  const { transaction } = caller;
  const { monitor, demarcation } = transaction;
  const { timeoutMs, priority, chained: isChained } = call;
  const wanted = monitor.groups.get(call.group)?.definition.handlers.get(call.service)?.transaction;

  const deliver = (within: Transaction, parent?: Branch): Promise<Uint8Array> =>
    monitor.deliver(within, call, { parent, caller, timeoutMs, priority, isChained });

  const staysOut = wanted === "new" || wanted === "none";
  if (call.outside || staysOut || demarcation?.isOutside) return new OutsideCall(caller, deliver);

  demarcation?.checkInside();
  checkChildren(caller);
  return deliver(transaction, caller);
}

/** Makes a call and waits for its reply. */
export function callAndWait(caller: Branch, call: Call): Promise<Uint8Array> {
  const placed = placeCall(caller, call);
  return placed instanceof OutsideCall ? placed.awaitedBy(caller) : placed;
}

function checkChildren(caller: Branch): void {
  const { branches, monitor } = caller.transaction;
  const limit = monitor.system.limits.children;

  if (branches.length <= limit) return;
  if (branches.filter(({ parent }) => parent === caller).length < limit) return;

  const message = `A branch may make ${limit} calls in one transaction. Split the work, or raise limits.children.`;
  throw new SyncpointError("DCRPCER_TRNCHK_EXTEND", message);
}
