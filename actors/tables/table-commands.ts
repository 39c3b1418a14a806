import type { TableRequest } from "../../storage/tables/requests.ts";
import type { Branch } from "../transactions/branch.ts";
import { TableDesk } from "./table-desk.ts";
import type { JournalEntry, JournalQuery } from "./user-journal.ts";
import { userLockCommands } from "./user-locks.ts";

/** The monitor's side of tables and of `ResourceContext`. */
export const tableCommands = {
  ...userLockCommands,

  async table(branch: Branch, request: TableRequest): Promise<unknown> {
    const { name, args, wait } = request;
    const { monitor, demarcation } = branch.transaction;
    const table = monitor.tables.named(request.table);
    const { recoverable = true, gapless = true } = table.settings;

    if (recoverable && gapless && name !== "status") demarcation?.checkInside();
    return new TableDesk(branch, table, wait)[name](args as never);
  },

  appendJournal(branch: Branch, entry: { code: number; body: Uint8Array }): Promise<number> {
    return branch.transaction.monitor.tables.journal.append(branch, entry.code, entry.body);
  },

  readJournal({ transaction }: Branch, query: JournalQuery): Promise<JournalEntry[]> {
    return transaction.monitor.tables.journal.read(query);
  },

  trimJournal({ transaction }: Branch, through: number): Promise<number> {
    return transaction.monitor.tables.journal.trim(through);
  },
};
