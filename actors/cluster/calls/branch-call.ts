/** A call that is a branch of its caller's transaction, on another node. */
import { failureOf } from "../../../protocol/client/failures.ts";
import { isFailure, type Problem, toProblem } from "../../../protocol/errors/problem.ts";
import type { Branch } from "../../transactions/branch.ts";
import type { Cluster } from "../cluster.ts";
import type { Attempt } from "../routing/placement.ts";
import { deliverArrived, type RemoteCall } from "./remote-call.ts";
import type { Receipt, Share } from "./share.ts";
import { type Header, headerOf } from "./shares.ts";

export interface BranchCall extends RemoteCall {
  header: Header;
  calledBy: string;
  /** The branches that wait for this call, by their names in the wait graph. */
  ancestors: string[];
}

export type Answer =
  | { result: Uint8Array; receipts: Receipt[] }
  | { refusal: Problem }
  /** A deadlock's victim tells what it meant to update, as a rerun needs to know. */
  | { failure: Problem; victimUpdated: string[] | undefined };

/** `proxy` is the branch that stands for the call on this node. */
export async function callBranch(
  cluster: Cluster,
  node: string,
  proxy: Branch,
  call: RemoteCall,
): Promise<Attempt<Uint8Array>> {
  const { transaction, parent = proxy } = proxy;

  proxy.checkActive();
  const share = cluster.shares.of(transaction);

  share.contacts.add(node);
  enlist(cluster, share, node);

  const ancestors = cluster.deadlocks.namesOf(share, proxy);
  const request = { ...call, header: headerOf(share), calledBy: parent.name, ancestors };
  const answer = await cluster.link.request(node, "branchCall", request, () => proxy.checkActive());

  proxy.checkActive();
  if ("refusal" in answer) return { refusal: failureOf(answer.refusal) };

  if ("failure" in answer) {
    for (const space of answer.victimUpdated ?? []) transaction.updated.add(space);
    if (answer.victimUpdated) transaction.sacrifice(true);

    throw failureOf(answer.failure);
  }

  for (const receipt of answer.receipts) {
    share.receipts.push(receipt);
    enlist(cluster, share, receipt.node);
  }

  return { value: answer.result };
}

export async function serveBranchCall(cluster: Cluster, call: BranchCall): Promise<Answer> {
  let share: Share | undefined;

  try {
    share = cluster.shares.join(call.header);

    const parent = share.standIn(call.calledBy, call.ancestors);
    return answer(cluster, share, deliverArrived(cluster, share.transaction, call, parent));
  } catch (error) {
    if (!isFailure(error)) throw error;
    if (share?.isUnused) share.transaction.rollback(error);

    return { refusal: toProblem(error) };
  }
}

async function answer(
  { node }: Cluster,
  share: Share,
  reply: Promise<Uint8Array>,
): Promise<Answer> {
  const { transaction } = share;
  const id = share.issueReceipt();

  try {
    const result = await reply;
    const own = { node, id, hasWritten: transaction.mayHaveChanges };

    return { result, receipts: share.isRoot ? [own] : [own, ...share.receipts.splice(0)] };
  } catch (error) {
    const victimUpdated = transaction.isVictim ? [...transaction.updated] : undefined;
    return { failure: toProblem(error), victimUpdated };
  }
}

/** The root coordinates every node itself, however deep the call that reached it. */
function enlist(cluster: Cluster, { isRoot, transaction }: Share, node: string): void {
  if (isRoot && node !== cluster.node) transaction.twoPhase.enlist(cluster.participant(node));
}
