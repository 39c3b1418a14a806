import { serveBranchCall } from "./calls/branch-call.ts";
import { commitRequests } from "./calls/commit-requests.ts";
import { serveOutsideCall } from "./calls/outside-call.ts";
import type { Cluster } from "./cluster.ts";
import { deadlockRequests } from "./deadlocks/wait-report.ts";
import { acceptParcels } from "./forwarding/inbox.ts";
import { directoryRequests } from "./routing/directory.ts";
import { serveRelayed } from "./routing/relay.ts";

/** All that one node can ask of another. Arguments and answers are plain data. */
const requests = {
  branchCall: serveBranchCall,
  outsideCall: serveOutsideCall,
  relay: serveRelayed,
  parcels: acceptParcels,
  ...commitRequests,
  ...deadlockRequests,
  ...directoryRequests,
};

type Requests = typeof requests;
export type RequestName = keyof Requests;
export type ArgumentsOf<Name extends RequestName> = Parameters<Requests[Name]>[1];
export type AnswerTo<Name extends RequestName> = Awaited<ReturnType<Requests[Name]>>;

export function serve(cluster: Cluster, name: RequestName, args: unknown): unknown {
  return requests[name](cluster, args as never);
}
