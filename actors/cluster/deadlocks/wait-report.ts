import type { Party, Wait } from "../../../storage/locks/wait-graph.ts";
import { Branch } from "../../transactions/branch.ts";
import { Transaction } from "../../transactions/transaction.ts";
import type { Share } from "../calls/share.ts";
import type { Cluster } from "../cluster.ts";

/** The part of one node's wait graph that some transactions lead to, as plain data. */
export interface WaitReport {
  node: string;
  waits: {
    owner: string;
    /** Present if the owner spans nodes. */
    bornAt: number | undefined;
    needs: Wait["needs"];
    blockers: string[];
    /** The parties, on any node, that cannot finish before this wait is over. */
    waiters: string[];
  }[];
  /** Where else the transactions that it met may be waiting. */
  leads: [node: string, id: string][];
}

export const deadlockRequests = {
  waits(cluster: Cluster, ids: string[]): WaitReport {
    const { node, shares, deadlocks } = cluster;
    const parties = new Set<Party>(ids.flatMap((id) => shares.get(id)?.transaction ?? []));
    const waits = new Map<Wait, WaitReport["waits"][number]>();
    const leads: WaitReport["leads"] = [];

    const describe = (wait: Wait): WaitReport["waits"][number] => {
      const blockers = [...wait.blockers()];
      for (const blocker of blockers) parties.add(blocker);

      return {
        owner: deadlocks.nameOf(wait.owner),
        bornAt: shareOf(cluster, wait.owner)?.bornAt,
        needs: wait.needs,
        blockers: blockers.map((blocker) => deadlocks.nameOf(blocker)),
        waiters: [],
      };
    };

    // The set grows as it is walked.
    for (const party of parties) {
      const share = shareOf(cluster, party instanceof Branch ? party.transaction : party);
      const names = share?.callers.get(party) ?? [deadlocks.nameOf(party)];

      for (const wait of party.waits) {
        const described = waits.get(wait) ?? describe(wait);

        described.waiters.push(...names);
        waits.set(wait, described);
      }

      if (!share) continue;

      parties.add(share.transaction);
      if (party !== share.transaction) continue;

      for (const standIn of share.callers.keys()) parties.add(standIn);
      for (const other of [share.root.node, ...share.contacts]) leads.push([other, share.id]);
    }

    return { node, waits: [...waits.values()], leads };
  },

  sacrifice({ shares }: Cluster, { id, hasRival }: { id: string; hasRival: boolean }): void {
    const transaction = shares.get(id)?.transaction;
    if (transaction && transaction.waits.size > 0) transaction.sacrifice(hasRival);
  },
};

function shareOf({ shares }: Cluster, party: Party): Share | undefined {
  return party instanceof Transaction ? shares.get(party.id) : undefined;
}
