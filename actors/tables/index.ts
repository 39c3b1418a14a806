export * from "../../storage/tables/index.ts";
export type { JournalOptions } from "./resource-context.ts";
export type { JournalEntry, JournalQuery } from "./user-journal.ts";
