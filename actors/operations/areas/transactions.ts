import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../../protocol/names.ts";
import { rules } from "../../../protocol/options.ts";
import { decodeKey, type Key } from "../../../storage/keys/key.ts";
import type { Lock } from "../../../storage/locks/lock.ts";
import type { Party, Wait } from "../../../storage/locks/wait-graph.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Branch } from "../../transactions/branch.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import type { Outcome } from "../../transactions/two-phase/participant.ts";
import {
  action,
  DEFAULT_LIMIT,
  type Identified,
  identifiedRules,
  pagingRules,
  query,
} from "../operation.ts";
import { runningOn } from "../running-on.ts";

export interface TransactionSummary {
  id: string;
  /** The handler at its root. The monitor's own transactions have none. */
  root: string | null;
  caller: string | null;
  ageMs: number;
  state: "running" | `waiting for ${"a lock" | "a slot" | NonNullable<Wait["awaits"]>}`;
  branches: { name: string; state: string }[];
  locks: number;
  /** The ids of the transactions that keep it waiting. */
  waitsFor: string[];
}

export interface LockSummary {
  space: string;
  /** `null` for a lock on a range of keys. */
  key: Key | null;
  mode: "shared" | "update";
  holders: string[];
  waiters: string[];
}

export interface Limited {
  limit?: number;
}

const limitRules = { limit: pagingRules.limit };

export const transactionOperations = {
  "transactions.list": query({
    summary: "running transactions, the oldest first, and whom each waits for",
    input: limitRules,
    run: (monitor, { limit = DEFAULT_LIMIT }: Limited): TransactionSummary[] =>
      runningOn(monitor)
        .sort((one, other) => one.age - other.age)
        .slice(0, limit)
        .map(summaryOf),
  }),

  "transactions.rollback": action({
    summary: "roll a running transaction back, and free its locks",
    input: identifiedRules,
    run: rollBack,
  }),

  "locks.list": query({
    summary: "held locks, those that are waited for first",
    role: "node:operator",
    input: limitRules,
    run: listLocks,
  }),

  "in-doubt.list": query({
    summary: "prepared transactions that wait for their coordinator",
    input: {},
    run: ({ inDoubt }) => inDoubt.list(),
  }),

  "in-doubt.force": action({
    summary: "commit or roll back a prepared transaction without its coordinator",
    role: "node:admin",
    input: { ...identifiedRules, outcome: rules.required(rules.oneOf("commit", "rollback")) },
    run: ({ inDoubt }, { id, outcome }: Identified & { outcome: Outcome }) =>
      inDoubt.force(id, outcome),
  }),

  "in-doubt.forget": action({
    summary: "take a forced transaction off the list",
    role: "node:admin",
    input: identifiedRules,
    run: ({ inDoubt }, { id }: Identified) => inDoubt.forget(id),
  }),
};

function summaryOf(transaction: Transaction): TransactionSummary {
  const { id, branches, caller, held, monitor, startedAt } = transaction;
  const waits = [...transaction.waits];
  const blockers = new Set(waits.flatMap((wait) => [...wait.blockers()]).map(idOf));

  return {
    id,
    root: branches[0]?.name ?? null,
    caller: caller?.name ?? null,
    ageMs: Math.round(monitor.clock.elapsed() - startedAt),
    state: stateOf(waits),
    branches: branches.slice(0, DEFAULT_LIMIT).map(({ name, state }) => ({ name, state })),
    locks: held.length,
    waitsFor: [...blockers],
  };
}

/** A caller that awaits a reply is often kept by its callee's wait, which then says more. */
function stateOf(waits: Wait[]): TransactionSummary["state"] {
  const causes = waits.filter((wait) => !wait.awaits);

  if (causes.some(({ needs }) => needs === "all")) return "waiting for a lock";
  if (causes.length > 0) return "waiting for a slot";

  const awaited = waits[0]?.awaits;
  return awaited ? `waiting for ${awaited}` : "running";
}

function rollBack({ transactions, cluster }: Monitor, { id }: Identified): void {
  const transaction = [...transactions.running].find((it) => it.id === id);
  const share = cluster?.shares.get(id);

  if (share && !share.isRoot) {
    const message = `The transaction began on the node "${share.root.node}". Roll it back there.`;
    throw new SyncpointError("DCADMER_PARAM", message);
  }

  // With no branch at work it is the monitor's own, or its commit has begun and may be decided.
  if (!transaction?.branches.some(({ state }) => state === "active" || state === "queued")) {
    throw new SyncpointError("NOT_FOUND", `No handler's transaction ${quote(id)} is running.`);
  }

  const error = new SyncpointError("DCTRNER_ROLLBACK", "An operator rolled the transaction back.");

  transaction.demarcation?.root.fail(error);
  transaction.rollback(error);
}

function listLocks(monitor: Monitor, { limit = DEFAULT_LIMIT }: Limited): LockSummary[] {
  const contended = new Set<Lock>();
  const others = new Set<Lock>();

  for (const { held } of runningOn(monitor)) {
    for (const lock of held) {
      const kind = "key" in lock && lock.queue.length === 0 ? others : contended;
      if (kind.size < limit) kind.add(lock);
    }
  }

  return [...contended, ...others].slice(0, limit).map((lock) => {
    const { space, mode } = lock;
    if (!("key" in lock))
      return { space, key: null, mode, holders: [idOf(lock.owner)], waiters: [] };

    const waiters = lock.queue.map(({ owner }) => idOf(owner));
    return { space, key: keyOf(lock.key), mode, holders: lock.holders.map(idOf), waiters };
  });
}

/** A lock's key need not be a record's, and is then shown as it is. */
function keyOf(encoded: string): Key {
  try {
    return decodeKey(encoded);
  } catch {
    return encoded;
  }
}

function idOf(party: Party): string {
  return ((party as Branch).transaction ?? (party as Transaction)).id;
}
