import { breakDeadlocks, type Contender, type Wait } from "../../../storage/locks/wait-graph.ts";
import type { WaitReport } from "./wait-report.ts";

export interface Victim {
  id: string;
  /** A node where it waits. */
  node: string;
  hasRival: boolean;
}

/** One that stays on its node is never the victim: its age means nothing elsewhere. */
const LOCAL_AGE = -1;

/** Joins the nodes' reports into one wait graph, and breaks its deadlocks as a node does its own. */
export function findVictims(reports: readonly WaitReport[]): Victim[] {
  const reported = reports.flatMap(({ node, waits }) => waits.map((wait) => ({ ...wait, node })));
  const waitsOf = new Map<string, Set<Wait>>();
  const victims: Victim[] = [];

  const partyOf = (name: string): { waits: Set<Wait> } => {
    if (!waitsOf.has(name)) waitsOf.set(name, new Set());
    return { waits: waitsOf.get(name) as Set<Wait> };
  };

  // Every node ranks them alike, so two that find one deadlock pick one victim.
  const byAge = reported
    .filter(({ bornAt }) => bornAt !== undefined)
    .sort((a, b) => (a.bornAt ?? 0) - (b.bornAt ?? 0) || (a.owner < b.owner ? -1 : 1));
  const ages = new Map(byAge.map(({ owner }, rank) => [owner, rank]));

  const waits = reported.map(({ owner: id, node, needs, blockers, waiters }): Wait => {
    const own = partyOf(id).waits;
    const owner: Contender = {
      waits: own,
      age: ages.get(id) ?? LOCAL_AGE,
      sacrifice(hasRival) {
        victims.push({ id, node, hasRival });
        for (const wait of [...own]) for (const set of waitsOf.values()) set.delete(wait);
      },
    };
    const wait: Wait = { owner, needs, blockers: () => blockers.map(partyOf), cancel() {} };

    for (const name of [id, ...waiters]) partyOf(name).waits.add(wait);
    return wait;
  });

  for (const wait of waits) breakDeadlocks(wait);
  return victims;
}
