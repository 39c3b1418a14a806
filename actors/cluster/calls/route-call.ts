import { isFailure } from "../../../protocol/errors/problem.ts";
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import type { DeliveryOptions } from "../../groups/service-group.ts";
import type { Call } from "../../rpc/place-call.ts";
import type { Branch } from "../../transactions/branch.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import type { Cluster } from "../cluster.ts";
import { type Attempt, unwrap } from "../routing/placement.ts";
import { callBranch } from "./branch-call.ts";
import { callOutside } from "./outside-call.ts";

const NO_RESULT = new Uint8Array();

export function routeCall(
  cluster: Cluster,
  transaction: Transaction,
  { group, service, body, node }: Call,
  options: DeliveryOptions,
): Promise<Uint8Array> {
  const { monitor, placement, directory } = cluster;
  const { parent, timeoutMs, priority, isChained } = options;
  const home = placement.homeOf({ group, handler: service, body, node });
  let refusal: Error | undefined;

  if (home === undefined ? cluster.hosts(group) : home === cluster.node) {
    placement.checkHosted(group);

    const handler = monitor.system.service(group, service, "handler");
    const mayPass = home === undefined && !isChained && directory.hostsOf(group).length > 0;

    try {
      return monitor.group(group).deliver(transaction, { handler, body }, options);
    } catch (error) {
      if (!(mayPass && isFailure(error) && [429, 503].includes(error.status))) throw error;
      refusal = error;
    }
  }

  if (isChained) {
    const message = `A chained call needs "${group}" on this node, and it runs on another.`;
    throw new SyncpointError("DCRPCER_INVALID_ARGS", message);
  }

  const call = {
    group,
    service,
    body,
    settings: { timeoutMs, priority },
    map: placement.mapOf(group),
  };

  const tryHosts = async (ask: (node: string) => Promise<Attempt<Uint8Array>>) => {
    const hosts = home === undefined ? await placement.othersFor(group) : [home];
    return placement.tryInTurn(group, usedFirst(cluster, transaction, hosts), ask, refusal);
  };

  if (!parent) return tryHosts((to) => callOutside(cluster, to, transaction, call)).then(unwrap);

  const name = `${group}/${service}`;
  const proxy = transaction.addBranch({ name, parent, timeoutMs: timeoutMs ?? Infinity });

  return runIn(proxy, () => tryHosts((to) => callBranch(cluster, to, proxy, call)));
}

/** A transaction keeps to the nodes that it has used, so that it reads what it wrote. */
function usedFirst({ shares }: Cluster, { id }: Transaction, hosts: string[]): string[] {
  const used = hosts.filter((host) => shares.get(id)?.contacts.has(host));
  return [...new Set([...used, ...hosts])];
}

/** A failure dooms the transaction, as that of a local branch would. A refusal does not. */
async function runIn(proxy: Branch, work: () => Promise<Attempt<Uint8Array>>): Promise<Uint8Array> {
  let attempt!: Attempt<Uint8Array>;

  proxy.start(async () => {
    attempt = await work();
    return NO_RESULT;
  });

  await proxy.result;
  return unwrap(attempt);
}
