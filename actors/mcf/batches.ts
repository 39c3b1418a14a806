import type { Monitor } from "../node/monitor.ts";
import type { Transaction } from "../transactions/transaction.ts";

/**
 * Does `work` for each item, in as few transactions as their size allows. It waits for the disk
 * after each, which lets requests in between.
 */
export async function inBatches<Item>(
  { transactions, database }: Monitor,
  items: readonly Item[],
  work: (transaction: Transaction, item: Item) => Promise<void>,
): Promise<void> {
  for (let done = 0; done < items.length; await database.synced()) {
    done = await transactions.run(async (transaction) => {
      let next = done;

      do await work(transaction, items[next++] as Item);
      while (next < items.length && transaction.writes.bytes < transaction.maxWriteBytes / 4);

      return next;
    });
  }
}
