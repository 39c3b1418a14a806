/** A call outside its caller's transaction is the root of one on the node that runs it. */
import { failureOf } from "../../../protocol/client/failures.ts";
import { type Problem, toProblem } from "../../../protocol/errors/problem.ts";
import { barReruns, barRerunsOnCommit } from "../../transactions/demarcation.ts";
import type { Lineage } from "../../transactions/lineage.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import type { Cluster } from "../cluster.ts";
import type { Attempt } from "../routing/placement.ts";
import {
  deliverArrived,
  lineageOf,
  type RemoteCall,
  type Sender,
  senderOf,
} from "./remote-call.ts";

export interface OutsideCall extends RemoteCall {
  sender: Sender;
  calledBy: string | undefined;
}

export type Answer =
  | { refusal: Problem }
  | ({ hasCommitted: boolean } & ({ result: Uint8Array } | { failure: Problem }));

/** `transaction` is the one that the call would have had here. It stands for that in the accounts. */
export async function callOutside(
  { link }: Cluster,
  node: string,
  transaction: Transaction,
  call: RemoteCall,
): Promise<Attempt<Uint8Array>> {
  const request = {
    ...call,
    sender: senderOf(transaction),
    calledBy: transaction.lineage.calledBy,
  };
  let mayHaveCommitted = true;

  try {
    const answer = await link.request(node, "outsideCall", request, () =>
      transaction.checkActive(),
    );

    mayHaveCommitted = "hasCommitted" in answer && answer.hasCommitted;
    if ("refusal" in answer) return { refusal: failureOf(answer.refusal) };
    if ("failure" in answer) throw failureOf(answer.failure);

    if (mayHaveCommitted)
      transaction.beforeCommit(() => transaction.onPartialCommit?.(transaction));
    return { value: answer.result };
  } finally {
    if (mayHaveCommitted) barReruns(transaction);
  }
}

export async function serveOutsideCall(cluster: Cluster, call: OutsideCall): Promise<Answer> {
  const { monitor } = cluster;
  let lineage: Lineage | undefined;

  const work = async (transaction: Transaction): Promise<Uint8Array> => {
    transaction.caller = call.sender.caller;

    const result = deliverArrived(cluster, transaction, call);
    lineage = transaction.lineage;

    const reply = await result;
    barRerunsOnCommit(transaction, transaction);
    return reply;
  };

  try {
    const options = { ...lineageOf(call.sender), calledBy: call.calledBy };
    const result = await monitor.admit(() => monitor.transactions.run(work, options));

    return { result, hasCommitted: lineage?.isPastRerun ?? false };
  } catch (error) {
    if (!lineage) return { refusal: toProblem(error) };
    return { failure: toProblem(error), hasCommitted: lineage.isPastRerun ?? false };
  }
}
