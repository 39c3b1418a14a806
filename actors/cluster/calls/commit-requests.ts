import type { Outcome, Vote } from "../../transactions/two-phase/participant.ts";
import type { Cluster } from "../cluster.ts";
import { ended, type Share, workLost } from "./share.ts";

export interface Ballot {
  id: string;
  receipts: string[];
}

/** `"unknown"` comes from a node that has the coordinator's name but not its data. */
export type Verdict = Outcome | "undecided" | "unknown";

/** The two phases, from the side of the node that is asked. Any of them may come twice, or late. */
export const commitRequests = {
  async prepare(cluster: Cluster, ballot: Ballot): Promise<Vote> {
    const { inDoubt } = cluster.monitor;
    if (inDoubt.has(ballot.id)) return "prepared";

    const vote = end(cluster, ballot, ({ transaction, root }) =>
      inDoubt.prepare(transaction, root),
    );
    if (!vote) throw workLost(cluster.node);

    return vote;
  },

  /** Gives `false` if it does not know the transaction, which it may have committed before. */
  async commitAlone(cluster: Cluster, ballot: Ballot): Promise<boolean> {
    const vote = end(cluster, ballot, async ({ transaction }) => {
      await transaction.commit();
      return "read-only";
    });

    return (await vote) !== undefined;
  },

  /** Gives `false` if an operator has forced a rollback. */
  commit({ monitor }: Cluster, { id }: { id: string }): Promise<boolean> {
    return monitor.inDoubt.settle(id, "commit");
  },

  async rollback(cluster: Cluster, { id }: { id: string }): Promise<void> {
    commitRequests.abandon(cluster, { id, isVictim: false });
    await cluster.monitor.inDoubt.settle(id, "rollback");
  },

  /** Ends a share that has not voted. Unlike a rollback, it may come from any node. */
  abandon({ shares }: Cluster, { id, isVictim }: { id: string; isVictim: boolean }): void {
    const share = shares.get(id);
    if (!share || share.isRoot) return;

    if (isVictim) share.transaction.sacrifice(true);
    else share.transaction.rollback(ended());
  },

  outcomes({ monitor, identity }: Cluster, asked: { dataId: string; ids: string[] }): Verdict[] {
    const isOurs = asked.dataId === identity.dataId;
    return asked.ids.map((id) => (isOurs ? monitor.decisions.outcomeOf(id) : "unknown"));
  },
};

/** Ends a share, once however often it is asked. Gives nothing if it is not the root's share. */
function end(
  { shares, node }: Cluster,
  { id, receipts }: Ballot,
  work: (share: Share) => Promise<Vote>,
): Promise<Vote> | undefined {
  const share = shares.get(id);
  if (!share || share.isRoot) return undefined;

  if (!share.close(receipts)) {
    share.transaction.rollback(workLost(node));
    return undefined;
  }

  share.ending ??= work(share).then(
    (vote) => {
      shares.remove(share);
      return vote;
    },
    (error) => {
      share.transaction.rollback(error);
      throw error;
    },
  );

  return share.ending;
}
