/**
 * The numbers of one terminal's output queue. Every function here is pure.
 *
 * Invariants:
 * - removed ≤ acknowledged ≤ handedOut ≤ last, and the sequences 1 to `last` have no gap.
 * - A sequence up to `handedOut` names the same output for good.
 * - A priority output takes the first sequence after those handed out and after earlier priority
 *   outputs. Ordinary outputs are stored by their place among their own kind and fill the other
 *   sequences in that order, so overtaking a million of them rewrites none.
 */

/** Past this many separate runs a priority output waits its turn, which keeps the ledger small. */
const MAX_RUNS = 64;

type Run = readonly [first: number, last: number];

export interface Ledger {
  readonly last: number;
  readonly handedOut: number;
  readonly acknowledged: number;
  /** Outputs up to this sequence are no longer stored. */
  readonly removed: number;
  /** The sequences of the priority outputs that are stored, in order. */
  readonly runs: readonly Run[];
  /** How many priority outputs are no longer stored. */
  readonly removedPriority: number;
}

/** Where an output is stored: a priority one under its sequence, an ordinary one under its place. */
export type Slot = readonly [lane: "priority" | "ordinary", number: number];

export const UNUSED: Ledger = {
  last: 0,
  handedOut: 0,
  acknowledged: 0,
  removed: 0,
  runs: [],
  removedPriority: 0,
};

/** How many ordinary outputs have a sequence up to `sequence`, which is `removed` or more. */
export function ordinaryUpTo({ runs, removedPriority }: Ledger, sequence: number): number {
  let count = sequence - removedPriority;

  for (const [first, last] of runs) count -= Math.max(Math.min(last, sequence) - first + 1, 0);
  return count;
}

export function slotOf(ledger: Ledger, sequence: number): Slot {
  return ledger.runs.some(([first, last]) => first <= sequence && sequence <= last)
    ? ["priority", sequence]
    : ["ordinary", ordinaryUpTo(ledger, sequence)];
}

/** Adds an output. */
export function withOutput(ledger: Ledger, hasPriority: boolean): [Ledger, Slot] {
  const { runs, handedOut } = ledger;
  const grown = { ...ledger, last: ledger.last + 1 };
  const [first, last] = runs.at(-1) ?? [0, -1];

  if (hasPriority && last >= handedOut) {
    return [{ ...grown, runs: runs.with(-1, [first, last + 1]) }, ["priority", last + 1]];
  }

  if (hasPriority && runs.length < MAX_RUNS) {
    const sequence = handedOut + 1;
    return [{ ...grown, runs: [...runs, [sequence, sequence]] }, ["priority", sequence]];
  }

  return [grown, slotOf(grown, grown.last)];
}

/** Takes back the last output, which has not been handed out. */
export function withoutLast(ledger: Ledger): Ledger {
  const end = ledger.last - 1;
  const runs = ledger.runs
    .map(([first, last]): Run => [first, Math.min(last, end)])
    .filter(([first, last]) => first <= last);

  return { ...ledger, last: end, runs };
}

/** Notes that the outputs up to `removed` are no longer stored. */
export function withoutUpTo(ledger: Ledger, removed: number): Ledger {
  const runs = ledger.runs
    .map(([first, last]): Run => [Math.max(first, removed + 1), last])
    .filter(([first, last]) => first <= last);

  return { ...ledger, removed, runs, removedPriority: removed - ordinaryUpTo(ledger, removed) };
}
