import type { LiveSample } from "../../../actors/observation/live.ts";

const KEPT_MS = 300_000;

/** What happened between two samples. `null` is a gap in a line. */
export interface Point {
  atMs: number;
  commitsPerSecond: number | null;
  rollbacksPerSecond: number | null;
  medianMs: number | null;
  p99Ms: number | null;
  queuedMessages: number | null;
  queuedCalls: number | null;
  lockWaiters: number | null;
}

/** Turns the node's running totals into the last five minutes of rates and percentiles. */
export class History {
  points: readonly Point[] = [];
  latest: LiveSample | undefined;
  /** Why the last sample could not be taken. */
  problem: string | undefined;

  add(sample: LiveSample): void {
    const earlier = this.latest;
    const atMs = sample.at.getTime();
    if (earlier?.at.getTime() === atMs) return;

    // Totals fall when the node has restarted, and the time when its clock was set back.
    const follows =
      earlier &&
      earlier.at < sample.at &&
      earlier.commits <= sample.commits &&
      earlier.rollbacks <= sample.rollbacks;
    const kept = this.points.filter((point) => point.atMs >= atMs - KEPT_MS && point.atMs < atMs);

    this.points = [...kept, follows ? between(earlier, sample) : gapAt(atMs)];
    this.latest = sample;
    this.problem = undefined;
  }

  interrupt(problem: string): void {
    this.latest = undefined;
    this.problem = problem;
  }
}

function between(earlier: LiveSample, sample: LiveSample): Point {
  const { at, latency, queuedMessages, queuedCalls, lockWaiters } = sample;
  const seconds = (at.getTime() - earlier.at.getTime()) / 1000;
  const counts = latency.counts.map((count, i) => count - (earlier.latency.counts[i] ?? 0));

  return {
    atMs: at.getTime(),
    commitsPerSecond: (sample.commits - earlier.commits) / seconds,
    rollbacksPerSecond: (sample.rollbacks - earlier.rollbacks) / seconds,
    medianMs: percentile(0.5, counts, latency.boundsMs),
    p99Ms: percentile(0.99, counts, latency.boundsMs),
    queuedMessages,
    queuedCalls,
    lockWaiters,
  };
}

function gapAt(atMs: number): Point {
  return {
    atMs,
    commitsPerSecond: null,
    rollbacksPerSecond: null,
    medianMs: null,
    p99Ms: null,
    queuedMessages: null,
    queuedCalls: null,
    lockWaiters: null,
  };
}

/** An estimate: it takes a bucket's values to be evenly spread, and stops at the last bound. */
function percentile(share: number, counts: number[], boundsMs: readonly number[]): number | null {
  let rank = share * counts.reduce((sum, count) => sum + count, 0);

  for (const [bucket, count] of counts.entries()) {
    if (count > 0 && rank <= count) {
      const low = boundsMs[bucket - 1] ?? 0;
      return low + ((boundsMs[bucket] ?? low) - low) * (rank / count);
    }

    rank -= count;
  }

  return null;
}
