/** Where the message layer hands over what is for another node. */
import { isName } from "../../../protocol/names.ts";
import type { Message } from "../../mcf/inputs/message.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import { notInCluster } from "../routing/not-in-cluster.ts";
import { ANY_HOST, type Output } from "./outbox.ts";

/** The node that a handler's message must go to, if only one will do. It throws for a wrong one. */
export function nodeFor(
  { cluster, system }: Monitor,
  { application, body, node }: { application: string; body: Uint8Array; node?: string },
): string | undefined {
  if (!cluster && node !== undefined) throw notInCluster(node);

  // A companion's message, such as a statechart's timer, is about data that lies here.
  if (!cluster || !isName(application)) return undefined;

  const { group } = system.messaging.application(application, "handler");
  const address = { group, handler: application, body, node };
  const home = cluster.placement.homeOf(address);

  if (home === cluster.node) cluster.placement.checkHosted(group);
  return home;
}

export function isForAnotherNode({ cluster, system }: Monitor, message: Message): boolean {
  if (!cluster) return false;
  if (message.node !== undefined && message.node !== cluster.node) return true;

  const group = system.messaging.applications.get(message.application)?.group;
  return group !== undefined && !cluster.hosts(group);
}

/** Puts a message of which `isForAnotherNode` holds in the outbox. Its timer has done its work. */
export async function forwardMessage(
  transaction: Transaction,
  message: Message,
  wasAccepted = false,
): Promise<void> {
  const { cluster, mcf } = transaction.monitor;
  const { node = ANY_HOST, timer, ...parcel } = message;

  if (timer !== undefined) await mcf.timers.cancel(transaction, timer);
  await cluster?.outbox.add(
    transaction,
    [node, "application", message.application],
    parcel,
    wasAccepted,
  );
}

/** Sends an output at the commit, if `node` is another one. Gives whether it is. */
export function forwardOutput(
  transaction: Transaction,
  { node, ...output }: Output & { node?: string },
): boolean {
  const { cluster, system } = transaction.monitor;

  if (node === undefined || node === cluster?.node) return false;
  if (!cluster) throw notInCluster(node);

  const { name } = system.messaging.terminal(output.terminal, "handler");
  const add = () => cluster.outbox.add(transaction, [node, "terminal", name], output);

  transaction.beforeCommit(add, output.body.length);
  return true;
}
