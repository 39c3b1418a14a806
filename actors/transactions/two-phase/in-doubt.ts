/**
 * The transactions that are prepared here, and that another node decides.
 *
 * Invariants:
 * - A transaction's record goes in the same commit that applies its writes, or before its locks.
 * - Its locks are taken again at a start, before anything else runs, in a cluster or not.
 * - A forced outcome is remembered until the real one is known. One that disagrees stays listed,
 *   as heuristic, until an operator has seen it.
 */
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../../protocol/names.ts";
import { Ledger } from "../../../storage/ledger.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Transaction } from "../transaction.ts";
import type { Outcome, Vote } from "./participant.ts";
import { type PreparedRecord, recordOf, restore, type Superior } from "./prepared-record.ts";

interface Doubt {
  superior: Superior;
  preparedAt: number;
}

interface Forced extends Doubt {
  forced: Outcome;
  isHeuristic: boolean;
}

export interface InDoubtTransaction {
  id: string;
  /** The node that decides it. */
  coordinator: string;
  preparedAt: Date;
  /** `"forced"` awaits the coordinator's outcome; `"heuristic"` has turned out to differ from it. */
  state: "prepared" | "forced" | "heuristic";
  forced?: Outcome;
  locks: number;
}

const preparedRecords = new Ledger<PreparedRecord>("transactions:prepared");
const forcedRecords = new Ledger<Forced>("transactions:forced");

export class InDoubt {
  readonly #monitor: Monitor;
  readonly #prepared = new Map<string, Doubt & { transaction: Transaction }>();
  readonly #forced = new Map<string, Forced>();

  constructor(monitor: Monitor) {
    this.#monitor = monitor;
  }

  async open(): Promise<void> {
    const { database } = this.#monitor;

    for (const [id, record] of await preparedRecords.all(database)) {
      this.#hold(restore(this.#monitor, id, record), record);
    }

    for (const [id, forced] of await forcedRecords.all(database)) this.#forced.set(id, forced);
  }

  /** The vote may leave the node only after the next sync. */
  async prepare(transaction: Transaction, superior: Superior): Promise<Vote> {
    const { twoPhase, writes, database, id } = transaction;
    await twoPhase.prepare();

    if (writes.isEmpty && twoPhase.participants.length === 0) {
      await twoPhase.commit();
      return "read-only";
    }

    const record = recordOf(transaction, superior);

    preparedRecords.keep(database, id, record);
    this.#hold(transaction, record);
    return "prepared";
  }

  /** The transactions whose outcome this node has yet to learn, each with who knows it. */
  *questions(): Generator<[id: string, superior: Superior]> {
    for (const [id, { superior }] of this.#prepared) yield [id, superior];
    for (const [id, it] of this.#forced) if (!it.isHeuristic) yield [id, it.superior];
  }

  has(id: string): boolean {
    return this.#prepared.has(id) || this.#forced.has(id);
  }

  /** Carries out the coordinator's outcome. Gives `false` if an operator has forced the other one. */
  async settle(id: string, outcome: Outcome): Promise<boolean> {
    const { database, log } = this.#monitor;
    const forced = this.#forced.get(id);

    if (!forced) {
      await this.#end(id, outcome);
      return true;
    }

    if (forced.isHeuristic) return false;

    if (forced.forced === outcome) {
      forcedRecords.drop(database, id);
      return this.#forced.delete(id);
    }

    forced.isHeuristic = true;
    forcedRecords.keep(database, id, forced);

    const message = `Heuristic outcome: a ${forced.forced} was forced here, and "${forced.superior.node}" decided on a ${outcome}. The nodes' data disagree.`;
    log("error", message, { transaction: id });
    return false;
  }

  list(): InDoubtTransaction[] {
    const describe = (id: string, { superior, preparedAt }: Doubt) => ({
      id,
      coordinator: superior.node,
      preparedAt: new Date(preparedAt),
    });

    const prepared = [...this.#prepared].map(([id, it]): InDoubtTransaction => {
      return { ...describe(id, it), state: "prepared", locks: it.transaction.held.length };
    });
    const forced = [...this.#forced].map(([id, it]): InDoubtTransaction => {
      const state = it.isHeuristic ? "heuristic" : "forced";
      return { ...describe(id, it), state, forced: it.forced, locks: 0 };
    });

    return [...prepared, ...forced];
  }

  /** Ends a prepared transaction without its coordinator, which may have decided otherwise. */
  async force(id: string, outcome: Outcome): Promise<void> {
    const { database, log } = this.#monitor;
    const doubt = this.#prepared.get(id);
    if (!doubt) throw notListed(id, "is in doubt");

    const { superior, preparedAt } = doubt;
    const forced = { superior, preparedAt, forced: outcome, isHeuristic: false };

    // In one turn, so that both reach the journal in one batch.
    forcedRecords.keep(database, id, forced);
    this.#forced.set(id, forced);
    await this.#end(id, outcome);

    log("warn", `An operator forced a ${outcome}.`, { transaction: id });
    await database.synced();
  }

  /** Takes a forced or heuristic transaction off the list. */
  async forget(id: string): Promise<void> {
    const { database } = this.#monitor;
    if (!this.#forced.delete(id)) throw notListed(id, "was forced");

    forcedRecords.drop(database, id);
    await database.synced();
  }

  #hold(transaction: Transaction, { superior, preparedAt }: Doubt): void {
    this.#prepared.set(transaction.id, { transaction, superior, preparedAt });
  }

  #end(id: string, outcome: Outcome): Promise<void> | undefined {
    const transaction = this.#prepared.get(id)?.transaction;
    if (!transaction) return undefined;

    this.#prepared.delete(id);

    if (outcome === "commit") {
      preparedRecords.put(transaction.writes, id, null);
      return transaction.twoPhase.commit();
    }

    preparedRecords.drop(transaction.database, id);
    transaction.twoPhase.abort(new SyncpointError("DCTRNER_ROLLBACK", "It was rolled back."));
    return undefined;
  }
}

function notListed(id: string, what: string): SyncpointError {
  const message = `No transaction ${quote(id)} ${what} on this node.`;
  return new SyncpointError("NOT_IN_DOUBT", message);
}
