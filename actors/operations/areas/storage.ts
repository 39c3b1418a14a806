import { messageOf } from "../../../protocol/errors/syncpoint-error.ts";
import {
  type CatalogEntry,
  type CheckReport,
  catalogOf,
  checkRecords,
  type Label,
  labelOf,
} from "../../../storage/backup/inventory.ts";
import { takeBackup } from "../../../storage/backup/take-backup.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { System } from "../../system/system.ts";
import { action, query } from "../operation.ts";

export const storageOperations = {
  catalog: query({
    summary: "every table, file and queue with its size",
    input: {},
    run: ({ database, system }): Promise<CatalogEntry[]> => catalogOf(database, declaredIn(system)),
  }),

  check: query({
    summary: "read every record, and report damage",
    role: "node:operator",
    input: {},
    run: ({ database }): Promise<CheckReport> => checkRecords(database),
  }),

  backup: action({
    summary: "copy all data, as it stands at one moment, while the node serves",
    role: "node:admin",
    isStream: true,
    input: {},
    run: (monitor) => streamBackup(monitor),
  }),
};

/** A stop of the node does not wait for the stream. It breaks off, and lacks its end mark. */
export function streamBackup(monitor: Monitor, space?: string): ReadableStream<Uint8Array> {
  const chunks = takeBackup(monitor.database, monitor.clock, {
    space,
    declared: declaredIn(monitor.system),
  });

  return new ReadableStream({
    async pull(controller) {
      try {
        monitor.checkServing();

        const { done, value } = await chunks.next();
        if (done) controller.close();
        else controller.enqueue(value);
      } catch (error) {
        monitor.log("warn", `A backup was broken off: ${messageOf(error)}`);
        await chunks.return(undefined);
        throw error;
      }
    },
    cancel: async () => void (await chunks.return(undefined)),
  });
}

function declaredIn({ tables, messaging }: System): Label[] {
  const queued = [...messaging.applications.values()].filter(({ type }) => type === "noans");
  const terminals = [...messaging.terminals.keys()].filter((name) => !name.endsWith("*"));

  return [
    ...tables.map(({ space }) => labelOf(space)),
    ...queued.map(({ name }): Label => ["input queue", name]),
    ...terminals.map((name): Label => ["output queue", name]),
  ];
}
