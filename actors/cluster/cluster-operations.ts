import { rules } from "../../protocol/options.ts";
import { query } from "../operations/operation.ts";
import type { UnconfirmedCommit } from "../transactions/two-phase/decision-log.ts";
import type { Backlog } from "./forwarding/forwarder.ts";
import type { NodeStatus } from "./routing/directory.ts";
import { notInCluster } from "./routing/not-in-cluster.ts";

export const clusterOperations = {
  "nodes.list": query({
    summary: "the nodes of the cluster and their groups",
    input: {},
    run: async ({ cluster }): Promise<NodeStatus[]> => (await cluster?.directory.status()) ?? [],
  }),

  "nodes.status": query<{ name: string }, NodeStatus>({
    summary: "one node and its groups",
    input: { name: rules.required(rules.name) },
    async run({ cluster }, { name }) {
      if (!cluster) throw notInCluster(name);
      return (await cluster.directory.status(name))[0] as NodeStatus;
    },
  }),

  "nodes.outbox": query({
    summary: "the messages that wait to go to other nodes",
    input: {},
    run: async ({ cluster }): Promise<Backlog[]> => (await cluster?.forwarder.backlog()) ?? [],
  }),

  "in-doubt.unconfirmed": query({
    summary: "the commits of this node that a participant has yet to confirm",
    input: {},
    run: ({ decisions }): UnconfirmedCommit[] => decisions.unconfirmed(),
  }),
};
