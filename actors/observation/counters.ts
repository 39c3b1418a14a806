import { Histogram, Summary } from "./summary.ts";

/** What is counted for one service or application. Durations are in milliseconds. */
export class HandlerCounters {
  /** From the call to its end, with the wait for a slot. */
  readonly response = new Histogram();
  readonly execution = new Summary();
  readonly timeouts = new Summary();
  /** The calls that ended in any error, a timeout or a crash included. */
  readonly errors = new Summary();
  readonly crashes = new Summary();
  /** How many requests were waiting when one came. */
  readonly queueLength = new Summary();
  readonly bodyBytes = new Summary();
  /** The bodies of the requests that found the queue full. */
  readonly refusedBytes = new Summary();

  readonly damReadBytes = new Summary();
  readonly damWriteBytes = new Summary();
  /** One value for each branch that wrote to a DAM file. */
  readonly damUpdateBytes = new Summary();
  readonly damBranches = new Summary();
  /** One value for each branch that used a TAM table. */
  readonly tamReads = new Summary();
  readonly tamWrites = new Summary();

  /** The transactions whose root it was: from their beginning until they were on disk. */
  readonly commits = new Histogram();
  readonly rollbacks = new Summary();

  /** The sections that its code has timed, by name. */
  readonly sections = new Map<string, Summary>();
}

/** What is counted for the node as a whole. Durations are in milliseconds. */
export class NodeCounters {
  readonly lockWaits = new Histogram();
  /** How many were waiting for a lock when one more began to, that one included. */
  readonly lockWaiters = new Summary();
  readonly deadlocks = new Summary();

  readonly checkpointIntervals = new Summary();
  readonly checkpoints = new Histogram();
  readonly congestions = new Summary();
  readonly appendedBytes = new Summary();
  readonly syncs = new Histogram();
  readonly recoveredBytes = new Summary();

  /** The bodies of the messages that entered and left the input queues. */
  readonly queuedBytes = { memory: new Summary(), disk: new Summary() };
  readonly dequeuedBytes = { memory: new Summary(), disk: new Summary() };
  readonly disconnects = new Summary();
}
