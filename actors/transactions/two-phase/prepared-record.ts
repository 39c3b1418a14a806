import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import type { Change } from "../../../storage/changes/change-set.ts";
import type { LockMode } from "../../../storage/locks/lock.ts";
import type { Monitor } from "../../node/monitor.ts";
import { Transaction } from "../transaction.ts";

/** The node that decides a transaction. */
export interface Superior {
  node: string;
  /** Names that node's data. With other data it cannot know what it decided. */
  dataId: string;
}

/** All that is needed to commit a prepared transaction after a restart. */
export interface PreparedRecord {
  superior: Superior;
  preparedAt: number;
  writes: [space: string, key: string, value: Change][];
  /** A lock without `to` is on one key. */
  locks: [space: string, mode: LockMode, from: string, to?: string][];
  /** How the tables that it writes were declared. Its writes keep up the indexes of that time. */
  tables: [name: string, signature: string | undefined][];
  /** Those that this node has prepared in its turn. */
  participants: string[];
}

export function recordOf(transaction: Transaction, superior: Superior): PreparedRecord {
  const writes: PreparedRecord["writes"] = [];

  transaction.writes.forEach((space, key, value) => {
    writes.push([space, key, value]);
  });

  const spaces = new Set(writes.map(([space]) => space));
  const tables = transaction.monitor.system.tables.filter(({ space }) => spaces.has(space));

  return {
    superior,
    preparedAt: transaction.monitor.clock.now(),
    writes,
    locks: transaction.held.map((lock) =>
      "key" in lock
        ? [lock.space, lock.mode, lock.key]
        : [lock.space, lock.mode, lock.range.from, lock.range.to],
    ),
    tables: tables.map(({ name, signature }) => [name, signature]),
    participants: transaction.twoPhase.participants,
  };
}

/** Nothing else may have run yet. Then no lock has to be waited for, as all were held together. */
export function restore(monitor: Monitor, id: string, record: PreparedRecord): Transaction {
  const { locks, clock, system } = monitor;

  for (const [name, signature] of record.tables) {
    const table = system.tables.find((it) => it.name === name);
    if (!table || table.signature === signature) continue;

    const message = `The table "${name}" cannot change while a transaction that writes it is in doubt. Start with its earlier declaration until "${record.superior.node}" has settled that.`;
    throw new SyncpointError("INVALID_DEFINITION", message);
  }

  const transaction = new Transaction(monitor, { id, age: 0, startedAt: clock.elapsed() });

  for (const [space, key, value] of record.writes) transaction.writes.set(space, key, value);

  for (const [space, mode, from, to] of record.locks) {
    if (to === undefined) void locks.lockKey(transaction, space, from, mode);
    else void locks.lockRange(transaction, space, { from, to }, mode);
  }

  // What the first life would have woken at the commit is not known any more.
  transaction.onCommitted(() => monitor.wake());
  transaction.twoPhase.resume(record.participants);
  return transaction;
}
