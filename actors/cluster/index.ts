export type { NatsOptions } from "../../protocol/cluster/nats-options.ts";
export type { InDoubtTransaction } from "../transactions/two-phase/in-doubt.ts";
export type { ClusterOptions } from "./cluster-options.ts";
export type { NodeStatus as ClusterNodeStatus } from "./routing/directory.ts";
export { ownerOf, type Partition } from "./routing/partition.ts";
export { type Ist, ist } from "./shared-tables/ist.ts";
