import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { breakDeadlocks, type Wait } from "../../storage/locks/wait-graph.ts";
import type { Branch } from "../transactions/branch.ts";
import { barRerunsOnCommit, recordAsPart } from "../transactions/demarcation.ts";
import type { Transaction } from "../transactions/transaction.ts";

/** Each call keeps those before it in memory, so a chain of them must end. */
const MAX_DEPTH = 256;

/** A call that is the root of a transaction of its own, and commits whatever its caller does next. */
export class OutsideCall {
  /** Settles when the call's work is on disk. */
  readonly result: Promise<Uint8Array>;
  /** Its current run. */
  #transaction: Transaction | undefined;
  #cancellation: Error | undefined;
  #refusal: unknown;

  /** Throws a refusal that comes at once, as a call within the transaction does. */
  constructor(caller: Branch, deliver: (transaction: Transaction) => Promise<Uint8Array>) {
    checkDepth(caller);

    this.result = this.#run(caller, (transaction) => {
      try {
        return deliver(transaction);
      } catch (error) {
        this.#refusal = error;
        throw error;
      }
    });
    if (!this.#refusal) return;

    this.result.catch(() => {});
    throw this.#refusal;
  }

  get transaction(): Transaction {
    return this.#transaction as Transaction;
  }

  /** Waits for the result, and takes the call down with a caller that fails meanwhile. */
  async awaitedBy(caller: Branch): Promise<Uint8Array> {
    const wait: Wait = {
      owner: caller.transaction,
      awaits: "a reply",
      needs: "all",
      blockers: () => [this.transaction],
      cancel: (error) => {
        caller.removeWait(wait);
        this.#cancel(error);
      },
    };

    caller.addWait(wait);
    breakDeadlocks(wait);

    try {
      return await this.result;
    } finally {
      caller.removeWait(wait);
    }
  }

  async #run(
    caller: Branch,
    deliver: (transaction: Transaction) => Promise<Uint8Array>,
  ): Promise<Uint8Array> {
    const patron = caller.transaction;
    const { transactions, database } = patron.monitor;
    const { isTest, peer } = patron.lineage;

    // What a handler with no transaction does through calls is its request's own work.
    const isPartOfRequest = patron.demarcation?.isOutside ?? false;

    const work = async (transaction: Transaction): Promise<Uint8Array> => {
      if (this.#cancellation) throw this.#cancellation;

      this.#transaction = transaction;
      transaction.caller = patron.caller;
      if (isPartOfRequest) transaction.onPartialCommit = patron.onPartialCommit;

      const result = await deliver(transaction);

      if (isPartOfRequest) recordAsPart(transaction, patron);
      else barRerunsOnCommit(transaction, patron);
      return result;
    };

    const result = await transactions.run(work, { patron, isTest, peer, calledBy: caller.name });

    await database.synced();
    return result;
  }

  #cancel(error: Error): void {
    this.#cancellation = error;
    this.transaction.demarcation?.root.fail(error);
    this.transaction.rollback(error);
  }
}

function checkDepth({ name, transaction }: Branch): void {
  let depth = 0;

  for (let patron = transaction.patron; patron; patron = patron.patron) depth++;
  if (depth < MAX_DEPTH) return;

  const message = `${name} is ${MAX_DEPTH} outside calls deep. Use ctx.enqueue for work that goes on and on.`;
  throw new SyncpointError("DCRPCER_TRNCHK_EXTEND", message);
}
