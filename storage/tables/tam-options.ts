import type { StandardSchemaV1 } from "@standard-schema/spec";
import { type Rules, rules } from "../../protocol/options.ts";
import type { IndexOptions } from "./secondary-index.ts";

export interface TamOptions<Value = unknown> {
  /** `"tree"` by default. A `"hash"` table promises no order, and refuses to be searched by it. */
  type?: "tree" | "hash";
  /** Checks each record that is written. What the schema makes of it is stored. */
  schema?: StandardSchemaV1<unknown, Value>;
  /** Kept in the same transaction as the records, and built at start when new or changed. */
  indexes?: Record<string, IndexOptions<NoInfer<Value>>>;
  /** Transactions that add or delete records then take turns, to keep the count. */
  maxRecords?: number;
  /** The largest record, as MessagePack. */
  maxRecordBytes?: number;
  /** Refuses every change. `writable()` is the way to load it. */
  readOnly?: boolean;
}

export const tamRules: Rules<TamOptions> = {
  type: rules.oneOf("tree", "hash"),
  schema: rules.schema,
  indexes: rules.object,
  maxRecords: rules.wholeNumber(1),
  maxRecordBytes: rules.wholeNumber(1),
  readOnly: rules.boolean,
};
