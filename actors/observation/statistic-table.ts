import type { Monitor } from "../node/monitor.ts";
import { actorTree, failuresIn } from "./actor-tree.ts";
import type { HandlerCounters, NodeCounters } from "./counters.ts";
import { Summary } from "./summary.ts";

/** One in `events` has only a count. */
export type Unit = "events" | "microseconds" | "milliseconds" | "bytes" | "requests" | "records";

type Row<Source> = readonly [id: number, name: string, unit: Unit, source: Source];

type OfHandler = (counters: HandlerCounters) => Summary;
type OfNode = (counters: NodeCounters, monitor: Monitor) => Summary;

/** The ids are OpenTP1's. docs/observation.md lists those that have no meaning here. */
export const handlerStatistics: readonly Row<OfHandler>[] = [
  [1, "Response time of calls", "microseconds", (it) => it.response],
  [2, "Execution time of handlers", "microseconds", (it) => it.execution],
  [3, "Calls that timed out", "events", (it) => it.timeouts],
  [4, "Calls that failed", "events", (it) => it.errors],
  [11, "Requests ahead in the queue", "requests", (it) => it.queueLength],
  [12, "Size of requests", "bytes", (it) => it.bodyBytes],
  [14, "Requests refused by a full queue", "bytes", (it) => it.refusedBytes],
  [31, "DAM blocks read", "bytes", (it) => it.damReadBytes],
  [33, "DAM blocks written", "bytes", (it) => it.damWriteBytes],
  [35, "DAM updates of a branch", "bytes", (it) => it.damUpdateBytes],
  [36, "Branches that used DAM", "events", (it) => it.damBranches],
  [41, "Handlers that crashed", "events", (it) => it.crashes],
  [55, "TAM reads of a branch", "records", (it) => it.tamReads],
  [56, "TAM writes of a branch", "records", (it) => it.tamWrites],
  [61, "Commits", "events", (it) => it.commits],
  [62, "Rollbacks", "events", (it) => it.rollbacks],
];

export const nodeStatistics: readonly Row<OfNode>[] = [
  [21, "Waits for a lock", "milliseconds", (it) => it.lockWaits],
  [22, "Requests waiting for locks", "requests", (it) => it.lockWaiters],
  [23, "Deadlocks", "events", (it) => it.deadlocks],
  [42, "Supervised actors that failed", "events", (_, it) => events(failuresIn(actorTree(it)))],
  [81, "Time between checkpoints", "milliseconds", (it) => it.checkpointIntervals],
  [82, "Duration of checkpoints", "milliseconds", (it) => it.checkpoints],
  [91, "Messages that left a disk queue", "bytes", (it) => it.dequeuedBytes.disk],
  [92, "Messages that entered a disk queue", "bytes", (it) => it.queuedBytes.disk],
  [103, "Waits for a checkpoint", "events", (it) => it.congestions],
  [104, "Size of journal batches", "bytes", (it) => it.appendedBytes],
  [108, "Journal writes", "events", (it) => it.syncs],
  [111, "Size of recovered batches", "bytes", (it) => it.recoveredBytes],
  [113, "Batches read at recovery", "events", (it) => it.recoveredBytes],
  [121, "Inputs to memory queues", "events", (it) => it.queuedBytes.memory],
  [122, "Inputs to disk queues", "events", (it) => it.queuedBytes.disk],
  [123, "Outputs from memory queues", "events", (it) => it.dequeuedBytes.memory],
  [124, "Outputs from disk queues", "events", (it) => it.dequeuedBytes.disk],
  [125, "Connections lost to an error", "events", (it) => it.disconnects],
];

function events(count: number): Summary {
  return Object.assign(new Summary(), { count });
}
