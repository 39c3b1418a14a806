import { Transaction } from "../../transactions/transaction.ts";
import type { Superior } from "../../transactions/two-phase/prepared-record.ts";
import type { Cluster } from "../cluster.ts";
import { lineageOf, type Sender, senderOf } from "./remote-call.ts";
import { ended, Share, workLost } from "./share.ts";

/** What a call carries of its transaction. */
export interface Header {
  id: string;
  root: Superior;
  bornAt: number;
  updatedBefore: string[] | undefined;
  sender: Sender;
}

export function headerOf({ id, root, bornAt, transaction }: Share): Header {
  const updatedBefore = transaction.updatedBefore && [...transaction.updatedBefore];
  return { id, root, bornAt, updatedBefore, sender: senderOf(transaction) };
}

/** This node's shares of the transactions that span nodes, until each has voted or ended. */
export class Shares {
  readonly #cluster: Cluster;
  readonly #shares = new Map<string, { share: Share; onRemoved?: () => void }>();

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
  }

  get(id: string): Share | undefined {
    return this.#shares.get(id)?.share;
  }

  all(): Share[] {
    return [...this.#shares.values()].map(({ share }) => share);
  }

  /** The share of a transaction that is about to call another node. */
  of(transaction: Transaction): Share {
    return this.get(transaction.id) ?? this.#addRoot(transaction);
  }

  /** The share in which a call from another node is to run. */
  join(header: Header): Share {
    const { node, monitor } = this.#cluster;
    const { id, root } = header;
    const share = this.get(id);
    if (share) return share;

    const isPastVoting = monitor.inDoubt.has(id) || monitor.decisions.outcomeOf(id) !== "rollback";
    if (root.node === node || isPastVoting) throw ended();

    monitor.checkServing();
    return this.#addSubordinate(header);
  }

  remove(share: Share): void {
    const entry = this.#shares.get(share.id);
    if (entry?.share !== share) return;

    this.#shares.delete(share.id);
    entry.onRemoved?.();
  }

  #addRoot(transaction: Transaction): Share {
    const { node, dataId } = this.#cluster.identity;
    const { clock } = this.#cluster.monitor;
    const bornAt = clock.now() - (clock.elapsed() - transaction.startedAt);
    const share = new Share(transaction, { root: { node, dataId }, isRoot: true, bornAt });

    // Calls may have come back to this node, too.
    transaction.beforeCommit(() => {
      if (!share.close(share.receiptsOf(node).map(({ id }) => id))) throw workLost(node);
    });

    return this.#add(share);
  }

  #addSubordinate({ id, root, bornAt, updatedBefore, sender }: Header): Share {
    const { monitor, link, inquirer } = this.#cluster;
    const startedAt = monitor.clock.elapsed();
    const transaction = new Transaction(monitor, {
      ...lineageOf(sender),
      id,
      startedAt,
      age: startedAt - (monitor.clock.now() - bornAt),
      updatedBefore: updatedBefore && new Set(updatedBefore),
    });
    const share = new Share(transaction, { root, isRoot: false, bornAt });
    const removal = Promise.withResolvers<void>();

    transaction.caller = sender.caller;

    // The root may not know of the nodes that this one has called.
    transaction.onRolledBack(() => {
      const { isVictim } = transaction;
      for (const node of share.contacts) link.notify(node, "abandon", { id, isVictim });
    });

    // A stop waits for it, as for any request.
    monitor.admit(() => removal.promise).catch(() => {});
    inquirer.wake();
    return this.#add(share, removal.resolve);
  }

  #add(share: Share, onRemoved?: () => void): Share {
    const { transaction } = share;

    this.#shares.set(share.id, { share, onRemoved });
    transaction.onCommitted(() => this.remove(share));
    transaction.onRolledBack(() => this.remove(share));
    transaction.onWait = () => this.#cluster.deadlocks.onWait();

    return share;
  }
}
