import type { Monitor } from "../node/monitor.ts";
import { runningOn } from "../operations/running-on.ts";
import { BOUNDS_MS, Summary } from "./summary.ts";

/** The totals since the node started. The difference of two samples gives rates and latencies. */
export interface LiveSample {
  at: Date;
  commits: number;
  rollbacks: number;
  deadlocks: number;
  /** The number of the latest trace point. */
  points: number;
  /** How long the commits took. `counts` has one more entry, for those past the last bound. */
  latency: { boundsMs: readonly number[]; counts: number[]; sumMs: number };
  /** From here on, how many there are now. */
  transactions: number;
  lockWaiters: number;
  queuedCalls: number;
  queuedMessages: number;
  deadLetters: number;
}

export async function liveSample(monitor: Monitor): Promise<LiveSample> {
  const { observer, mcf } = monitor;
  observer.checkOn();

  const queuedMessages = total((await queueLengths(monitor)).values());
  const deadLetters = await mcf.deadLetters.count();
  const all = [...observer.handlers.values(), observer.programs];
  const commits = Summary.of(all.map((it) => it.commits));
  const counts = Array.from({ length: BOUNDS_MS.length + 1 }, (_, bucket) =>
    total(all.map((it) => it.commits.buckets[bucket] ?? 0)),
  );

  return {
    at: new Date(monitor.clock.now()),
    commits: commits.count,
    rollbacks: total(all.map((it) => it.rollbacks.count)),
    deadlocks: observer.counters.deadlocks.count,
    points: observer.points,
    latency: { boundsMs: BOUNDS_MS, counts, sumMs: commits.sum },
    transactions: runningOn(monitor).length,
    lockWaiters: observer.lockWaiters,
    queuedCalls: total(Array.from(monitor.groups.values(), (group) => group.status().queued)),
    queuedMessages,
    deadLetters,
  };
}

/** How many messages of each `noans` application are not yet dealt with. */
export async function queueLengths({ system, mcf }: Monitor): Promise<Map<string, number>> {
  const lengths = new Map<string, number>();

  for (const { name, type } of system.messaging.applications.values()) {
    if (type === "noans") lengths.set(name, await mcf.inputs.lengthOf(name));
  }

  return lengths;
}

function total(numbers: Iterable<number>): number {
  return [...numbers].reduce((sum, number) => sum + number, 0);
}
