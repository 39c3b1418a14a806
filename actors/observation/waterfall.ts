import type { BranchTrail } from "./branch-trail.ts";
import type { Trail } from "./trail.ts";

/** A stretch of a transaction, in milliseconds from its beginning. */
export interface Stretch {
  startMs: number;
  endMs: number;
}

export interface BranchStretch extends Stretch {
  name: string;
  /** The index of the branch that called it. */
  parent?: number;
  /** When it asked for a slot. It ran from `startMs` on. */
  queuedMs: number;
  error?: string;
}

/** One finished transaction, laid out in time. `branch` is an index into `branches`. */
export interface Waterfall {
  /** Counts the node's finished transactions, from 1. */
  sequence: number;
  id: string;
  /** Its root's. */
  name: string;
  startedAt: Date;
  durationMs: number;
  outcome: "committed" | "rolledBack";
  /** The code of the error for which it was rolled back. */
  error?: string;
  traceId?: string;
  branches: BranchStretch[];
  omittedBranches: number;
  lockWaits: (Stretch & { branch?: number; space: string })[];
  points: (Stretch & { branch?: number; name: string; number: number; data?: unknown })[];
  /** From the end of its last branch until others could see its changes. */
  commit?: Stretch;
  /** From then until they were on disk. One that wrote nothing has none. */
  sync?: Stretch;
}

export function waterfallOf(trail: Trail): Waterfall {
  const { branches, startedAt, endedAt, syncedAt, error, observer } = trail;
  const { clock } = observer;

  // A root that commits by itself reaches beyond the transaction on both sides.
  const offset = (at = endedAt): number => rounded(Math.max(Math.min(at, endedAt) - startedAt, 0));
  const stretch = (it: { startedAt?: number; endedAt?: number }): Stretch => ({
    startMs: offset(it.startedAt ?? it.endedAt),
    endMs: offset(it.endedAt),
  });

  const indexOf = (branch: BranchTrail | undefined): number | undefined => {
    const index = branch ? branches.indexOf(branch) : -1;
    return index < 0 ? undefined : index;
  };

  trail.id ??= crypto.randomUUID();

  const durationMs = rounded(trail.durationMs);
  const workedMs = Math.max(...branches.map((branch) => offset(branch.endedAt)));

  return {
    sequence: trail.sequence,
    id: trail.id,
    name: trail.root.name,
    startedAt: new Date(clock.now() - (clock.elapsed() - startedAt)),
    durationMs,
    outcome: error === undefined ? "committed" : "rolledBack",
    error,
    traceId: trail.span?.traceId,
    branches: branches.map((branch) => ({
      name: branch.name,
      parent: indexOf(branch.parent),
      queuedMs: offset(branch.queuedAt),
      ...stretch(branch),
      // A root that commits by itself may have failed only later.
      error: (branch.endedAt ?? Infinity) <= endedAt ? branch.error : undefined,
    })),
    omittedBranches: trail.omittedBranches,
    lockWaits: (trail.lockWaits ?? []).map((wait) => ({
      branch: indexOf(wait.branch),
      space: wait.space,
      ...stretch(wait),
    })),
    points: (trail.points ?? []).map(({ branch, name, number, data, ...times }) => ({
      branch: indexOf(branch),
      name,
      number,
      data,
      ...stretch(times),
    })),
    commit: error === undefined ? { startMs: workedMs, endMs: offset() } : undefined,
    sync: syncedAt === undefined ? undefined : { startMs: offset(), endMs: durationMs },
  };
}

function rounded(milliseconds: number): number {
  return Math.round(milliseconds * 1000) / 1000;
}
