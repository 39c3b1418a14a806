import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { ENTRY_OVERHEAD_BYTES } from "../../storage/changes/change-set.ts";
import { Dam } from "../../storage/tables/dam.ts";
import type { Transaction } from "./transaction.ts";

/** Throws if the transaction has changed more blocks than `limits.updatedBlocks`. */
export function checkUpdatedBlocks({ monitor: { system }, writes }: Transaction): void {
  const limit = system.limits.updatedBlocks;
  if (writes.bytes <= limit * ENTRY_OVERHEAD_BYTES) return;

  const files = new Set(system.tables.filter((it) => it instanceof Dam).map(({ space }) => space));
  let blocks = 0;

  writes.forEach((space) => {
    if (files.has(space)) blocks++;
  });
  if (blocks <= limit) return;

  const message = `A transaction may change ${limit} blocks, not ${blocks}. Split the work, or raise limits.updatedBlocks.`;
  throw new SyncpointError("DCDAMER_JNLOV", message);
}
