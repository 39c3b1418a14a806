import type { Monitor } from "../node/monitor.ts";
import type { Transaction } from "../transactions/transaction.ts";

/** The node's own transactions, and its shares in those of other nodes. */
export function runningOn({ transactions, cluster }: Monitor): Transaction[] {
  const shares = Array.from(cluster?.shares.all() ?? [], ({ transaction }) => transaction);
  return [...new Set([...transactions.running, ...shares])];
}
