import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Transaction } from "../../transactions/transaction.ts";
import { newMessage } from "../inputs/message.ts";
import { slotOf, UNUSED, withoutLast } from "./output-ledger.ts";
import { lanes, ledgers, REMOVALS_PER_TRANSACTION } from "./output-queues.ts";

/**
 * Empties a terminal's queue, and gives how many outputs it held. Those that were handed out count
 * as acknowledged, and the sequences of the others are given out again, so the receiver sees no gap.
 */
export async function deleteOutputs(monitor: Monitor, terminal: string): Promise<number> {
  const { transactions, database, mcf } = monitor;
  let count = 0;

  for (let deleted = -1; deleted !== 0; count += deleted) {
    deleted = await transactions.run((transaction) => deleteFromEnd(transaction, terminal));
    await database.synced();
  }

  const { handedOut, acknowledged } = await mcf.outputs.ledgerOf(terminal);
  await mcf.outputs.acknowledge(terminal, handedOut);

  return count + handedOut - acknowledged;
}

async function deleteFromEnd(transaction: Transaction, terminal: string): Promise<number> {
  const { monitor, records, writes, maxWriteBytes } = transaction;
  const { mcf, clock, system } = monitor;

  if (mcf.controls.outputOf(terminal) !== "shutDown") {
    const message = `Shut the terminal "${terminal}" down before deleting its outputs.`;
    throw new SyncpointError("DCMCFRTN_71017", message);
  }

  const before = (await ledgers.get(records, terminal)) ?? UNUSED;
  const end = Math.max(before.handedOut, before.last - REMOVALS_PER_TRANSACTION);
  const error = new SyncpointError("OUTPUT_DELETED", "The terminal's outputs were deleted.");
  let ledger = before;

  for (; ledger.last > end && writes.bytes < maxWriteBytes / 4; ledger = withoutLast(ledger)) {
    const [lane, number] = slotOf(ledger, ledger.last);

    if (system.messaging.errorEvents.ERREVTA !== undefined) {
      const body = (await lanes[lane].get(records, [terminal, number])) as Uint8Array;
      const message = newMessage({ application: "", terminal, body }, clock);

      await mcf.errorEvents.divert(transaction, "ERREVTA", message, error);
    }

    await lanes[lane].delete(records, [terminal, number]);
  }

  if (ledger !== before) await ledgers.put(records, terminal, ledger);
  return before.last - ledger.last;
}
