import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { ChangeSet } from "../../../storage/changes/change-set.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Branch } from "../../transactions/branch.ts";

export interface Place {
  table: string;
  key: string;
}

/** The monitor's side of `Ist`. A node without NATS keeps the records in its own store. */
export const istCommands = {
  async readShared(
    { transaction }: Branch,
    { table, key }: Place,
  ): Promise<Uint8Array | undefined> {
    const { cluster, database } = transaction.monitor;

    checkListed(transaction.monitor, table);
    return cluster?.shared ? cluster.shared.get(table, key) : database.get(`ist:${table}`, key);
  },

  async writeShared(branch: Branch, write: Place & { value: Uint8Array | null }): Promise<void> {
    const { monitor, lineage } = branch.transaction;
    const { cluster, database } = monitor;
    const { table, key, value } = write;

    checkListed(monitor, table);
    if (lineage.isTest) return;

    // The record may tell of what the handler has read.
    await database.synced();
    branch.checkActive();
    if (cluster?.shared) return cluster.shared.put(table, key, value);

    const changes = new ChangeSet();

    changes.set(`ist:${table}`, key, value);
    database.commit(changes);
  },
};

function checkListed({ system }: Monitor, table: string): void {
  if (system.sharedTables.some(({ name }) => name === table)) return;

  const message = `The table "${table}" is not listed. Add it to defineSystem({ tables }).`;
  throw new SyncpointError("DCISTER_UNDEF", message);
}
