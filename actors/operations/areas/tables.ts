import { decode } from "../../../protocol/codec/msgpack.ts";
import { type Rules, rules } from "../../../protocol/options.ts";
import { decodeKey, type Key } from "../../../storage/keys/key.ts";
import { rangeOf } from "../../../storage/keys/range.ts";
import { walk } from "../../../storage/walk.ts";
import type { Monitor } from "../../node/monitor.ts";
import { type ImportRequest, importRows } from "../import-rows.ts";
import {
  action,
  DEFAULT_LIMIT,
  type Named,
  namedRules,
  type Paging,
  pagingRules,
  query,
} from "../operation.ts";
import { streamBackup } from "./storage.ts";

export interface Browse extends Named, Paging<Key> {
  /** The first key that is wanted. */
  from?: Key;
}

/** A page ends after the record that takes it past this size. */
const MAX_BROWSE_BYTES = 4 << 20;

const importRules: Rules<ImportRequest> = {
  ...namedRules,
  rows: rules.required(rules.listOf("{ key, value }", rules.object.test)),
  mode: rules.oneOf("merge", "insert", "replace"),
};

export const tableOperations = {
  "tables.list": query({
    summary: "tables, files and counters with their state",
    input: {},
    run: ({ tables }) => tables.list(),
  }),

  "tables.status": query({
    summary: "one table's settings, state and size",
    input: namedRules,
    run: ({ tables }, { name }: Named) => tables.status(name),
  }),

  "tables.browse": query({
    summary: "a page of a table's committed records, in key order",
    role: "node:operator",
    input: { ...namedRules, ...pagingRules, after: rules.anything, from: rules.anything },
    run: browse,
  }),

  "tables.hold": action({
    summary: "wait for a table's users, then refuse all use of it",
    input: namedRules,
    run: ({ tables }, { name }: Named) => tables.hold(name),
  }),

  "tables.release": action({
    summary: "end a table's hold",
    input: namedRules,
    run: ({ tables }, { name }: Named) => tables.release(name),
  }),

  "tables.copy": action({
    summary: "a backup of one table, from which the command makes an export",
    isStream: true,
    input: namedRules,
    run: (monitor, { name }: Named) => streamBackup(monitor, monitor.tables.named(name).space),
  }),

  "tables.import": action({
    summary: "write records to a table: all of them or none",
    role: "node:admin",
    isBulk: true,
    input: importRules,
    redact: ({ rows, ...rest }: ImportRequest) => ({ ...rest, rows: rows.length }),
    run: importRows,
  }),

  "journal.read": query({
    summary: "entries of the user journal",
    role: "node:operator",
    input: { ...pagingRules, after: rules.wholeNumber(0) },
    run: ({ tables }, page: Paging<number>) => tables.journal.read(page),
  }),

  "journal.trim": action({
    summary: "delete the user journal's entries up to a sequence",
    role: "node:admin",
    input: { through: rules.required(rules.wholeNumber(0)) },
    run: async ({ tables }, { through }: { through: number }) => ({
      deleted: await tables.journal.trim(through),
    }),
  }),
};

async function browse(
  { database, tables }: Monitor,
  { name, after, from, limit = DEFAULT_LIMIT }: Browse,
): Promise<{ key: Key; value: unknown }[]> {
  const { space, kind } = tables.named(name);
  const rows: { key: Key; value: unknown }[] = [];
  let bytes = 0;

  for await (const page of walk(database, space, rangeOf({ gt: after, gte: from }))) {
    for (const { key, value } of page) {
      rows.push({ key: decodeKey(key), value: kind === "dam" ? value : decode(value) });

      bytes += value.length;
      if (rows.length === limit || bytes > MAX_BROWSE_BYTES) return rows;
    }
  }

  return rows;
}
