import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Branch } from "./branch.ts";
import { type Beginning, Demarcation, rolledBackBy } from "./demarcation.ts";

/** The transaction that a handler is in. */
export interface TransactionInfo {
  id: string;
  /** Only the root may commit. */
  isRoot: boolean;
  /** Whether something has happened that rules a commit out. */
  isRollbackOnly: boolean;
  /** Whether it will be rolled back in place of its commit. */
  isTest: boolean;
}

/** The monitor's side of `TransactionContext`. */
export const transactionCommands = {
  begin(branch: Branch, beginning: Beginning): void {
    asRoot(branch, "begin a transaction").begin(beginning);
  },

  commit(branch: Branch, { isChained }: { isChained: boolean }): Promise<void> {
    return asRoot(branch, "commit").commit(isChained);
  },

  rollback(branch: Branch, { isChained }: { isChained: boolean | undefined }): void {
    if (!branch.parent || isChained) asRoot(branch, "chain").rollback(isChained ?? true);
    else branch.transaction.doom ??= rolledBackBy(branch);
  },

  /** Cuts short what a root still has running, ahead of its rollback. */
  abort(branch: Branch, _: null): void {
    if (branch.parent || branch.transaction.demarcation?.isOutside) return;
    Demarcation.of(branch).abort(rolledBackBy(branch));
  },

  /** Leaves a transaction that has failed, and tells whether to run it again. */
  giveUp(branch: Branch, _: null): boolean {
    const demarcation = Demarcation.of(branch);

    if (!demarcation.isOutside) demarcation.rollback(false);
    return demarcation.shouldRerun;
  },

  describeTransaction({ transaction, parent }: Branch, _: null): TransactionInfo | undefined {
    const { id, doom, branches, lineage, demarcation } = transaction;
    if (demarcation?.isOutside) return undefined;

    const isRollbackOnly = doom !== undefined || branches.some((it) => it.state === "rolledBack");
    return { id, isRoot: !parent, isRollbackOnly, isTest: lineage.isTest ?? false };
  },

  afterCommit({ transaction, name }: Branch, { effect }: { effect(): unknown }): void {
    const { database, log } = transaction.monitor;

    const run = async (): Promise<void> => {
      try {
        await database.synced();
        await effect();
      } catch (error) {
        log("error", `What ${name} left for after its commit has failed.`, { error });
      }
    };

    // As a step it counts against the transaction's size.
    transaction.beforeCommit(() => transaction.onCommitted(() => void run()));
  },
};

function asRoot(branch: Branch, what: string): Demarcation {
  if (!branch.parent) return Demarcation.of(branch);

  const message = `${branch.name} is a branch of its caller's transaction, and only the root may ${what}.`;
  throw new SyncpointError("DCTRNER_PROTO", message);
}
