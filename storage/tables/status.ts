import type { TableKind } from "./codes.ts";

/** What a table's declaration says, as plain data. Each kind has its own fields. */
export interface TableSettings {
  type?: "tree" | "hash";
  readOnly?: boolean;
  maxRecords?: number;
  maxRecordBytes?: number;
  indexes?: { name: string; on: string[]; unique: boolean }[];
  blockSize?: number;
  blocks?: number;
  recoverable?: boolean;
  start?: number;
  gapless?: boolean;
}

export interface TableSummary extends TableSettings {
  name: string;
  kind: TableKind;
  state: "open" | "held";
}

export interface TableStatus extends TableSummary {
  /** Committed records, or blocks that are not all zeros. Commits may come during the count. */
  records: number;
  /** The size of their keys and values. */
  bytes: number;
}
