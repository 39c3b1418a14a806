/**
 * One node's share of a transaction that spans nodes. All its branches there have one share,
 * whichever way their calls came, so they see each other's writes and locks.
 *
 * Invariants:
 * - Each call that a node runs gets a new receipt, which travels back to the root with the replies.
 * - A node votes yes only if the root holds exactly the receipts that it gave out. So work that a
 *   crash has lost, or that a repeated message has done twice, rolls the transaction back.
 * - After that comparison it runs no more calls.
 */
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import type { Party } from "../../../storage/locks/wait-graph.ts";
import type { Branch } from "../../transactions/branch.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import type { Vote } from "../../transactions/two-phase/participant.ts";
import type { Superior } from "../../transactions/two-phase/prepared-record.ts";

export interface Receipt {
  node: string;
  id: string;
  hasWritten: boolean;
}

export class Share {
  readonly id: string;
  readonly transaction: Transaction;
  readonly root: Superior;
  readonly isRoot: boolean;
  /** By the root's calendar clock. It picks the victim of a deadlock. */
  readonly bornAt: number;
  /** The nodes that it has called. */
  readonly contacts = new Set<string>();
  /** Those that have come back. The root keeps them, and any other node passes them on. */
  readonly receipts: Receipt[] = [];
  /** For each branch that stands in for a caller: the names of that caller and its ancestors. */
  readonly callers = new Map<Party, string[]>();
  /** Present once the root has asked for a vote or a commit. */
  ending: Promise<Vote> | undefined;

  readonly #issued = new Set<string>();
  #isClosed = false;

  constructor(transaction: Transaction, origin: Pick<Share, "root" | "isRoot" | "bornAt">) {
    this.id = transaction.id;
    this.transaction = transaction;
    this.root = origin.root;
    this.isRoot = origin.isRoot;
    this.bornAt = origin.bornAt;
  }

  get isUnused(): boolean {
    return !this.isRoot && this.#issued.size === 0;
  }

  /** Adds a branch that has nothing to do but be the parent of a call from another node. */
  standIn(name: string, ancestors: string[]): Branch {
    if (this.#isClosed) throw ended();

    const branch = this.transaction.addBranch({ name, parent: undefined, timeoutMs: Infinity });

    branch.result.catch(() => {});
    branch.start(async () => new Uint8Array());
    this.callers.set(branch, ancestors);
    return branch;
  }

  issueReceipt(): string {
    const id = crypto.randomUUID();

    this.#issued.add(id);
    return id;
  }

  receiptsOf(node: string): Receipt[] {
    return this.receipts.filter((receipt) => receipt.node === node);
  }

  /** Refuses further calls. Gives whether `held` are the receipts that it gave out. */
  close(held: readonly string[]): boolean {
    this.#isClosed = true;
    return held.length === this.#issued.size && held.every((id) => this.#issued.has(id));
  }
}

export function ended(): SyncpointError {
  return new SyncpointError("DCTRNER_ROLLBACK", "The transaction has ended on another node.");
}

export function workLost(node: string): SyncpointError {
  const message = `The transaction was rolled back, since the node "${node}" no longer has its work as it was done. Try again.`;
  return new SyncpointError("DCTRNER_ROLLBACK", message);
}
