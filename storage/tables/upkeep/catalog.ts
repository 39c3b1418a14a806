/**
 * Brings what is stored into line with a table's declaration, before anything uses the table.
 *
 * Invariants, which hold after a crash between any two steps:
 * - An index has its signature in the catalog only while it is complete and being kept up. It is
 *   marked as unfinished before the first of its entries is built or purged.
 * - A table has a count only while it is being kept up.
 * - No record of a user's is changed. A declaration that they do not fit is refused.
 */

import { decode, encodeTrusted } from "../../../protocol/codec/msgpack.ts";
import { messageOf, SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { Collection } from "../../collection.ts";
import type { Database } from "../../database.ts";
import { decodeKey, encodeKey } from "../../keys/key.ts";
import { rangeOf } from "../../keys/range.ts";
import { walk } from "../../walk.ts";
import { Dam } from "../dam.ts";
import { indexSpace, type SecondaryIndex } from "../secondary-index.ts";
import type { Table } from "../table.ts";
import { Tam } from "../tam.ts";
import { commitNow, measure, purge } from "./bulk.ts";

const UNFINISHED = "";

const signatures = new Collection<[table: string, index: string], string>("catalog:indexes");
const blockSizes = new Collection<string, number>("catalog:block-sizes");
export const recordCounts = new Collection<string, number>("catalog:counts");

export async function reconcile(database: Database, table: Table): Promise<void> {
  if (table instanceof Dam) await checkFit(database, table);

  if (table instanceof Tam) {
    await reconcileIndexes(database, table);
    await reconcileCount(database, table);
  }
}

export async function isInCatalog(database: Database, file: Dam<unknown>): Promise<boolean> {
  return (await blockSizes.peek(database, file.name)) !== undefined;
}

function note<K extends string | [string, string], Value>(
  database: Database,
  { space }: Collection<K, Value>,
  key: K,
  value: Value | null,
): void {
  const bytes = value === null ? null : encodeTrusted(value);
  commitNow(database, space, [{ key: encodeKey(key), value: bytes }]);
}

async function reconcileIndexes(database: Database, table: Tam): Promise<void> {
  const missing = new Set(table.indexes);
  const stored = await signatures.list(database, { prefix: [table.name] }, 2 ** 31 - 1);

  for (const [key, signature] of stored) {
    const index = table.indexes.find(({ name }) => name === key[1]);

    if (index?.signature === signature) {
      missing.delete(index);
    } else {
      note(database, signatures, key, UNFINISHED);
      await purge(database, indexSpace(...key));
      note(database, signatures, key, null);
    }
  }

  for (const index of missing) {
    note(database, signatures, [table.name, index.name], UNFINISHED);
    await build(database, table, index);
    note(database, signatures, [table.name, index.name], index.signature);
  }
}

async function build(database: Database, table: Tam, index: SecondaryIndex): Promise<void> {
  const refuse = (key: string, reason: string): never => {
    const message = `The index "${index.name}" of "${table.name}" cannot be built, because of the record ${show(key)}. ${reason} Start without the index, and mend the record.`;
    throw new SyncpointError("INVALID_DEFINITION", message);
  };

  for await (const page of walk(database, table.space)) {
    const pointers = new Map<string, Uint8Array>();

    for (const { key, value } of page) {
      let entry: string | undefined;

      try {
        entry = index.entryOf(key, decode(value));
      } catch (error) {
        refuse(key, messageOf(error));
      }
      if (entry === undefined) continue;

      const rival =
        index.isUnique && (pointers.get(entry) ?? (await database.get(index.space, entry, false)));
      if (rival) refuse(key, `The record ${show(decode(rival))} has the same value.`);

      pointers.set(entry, encodeTrusted(key));
    }

    commitNow(
      database,
      index.space,
      [...pointers].map(([key, value]) => ({ key, value })),
    );
    await database.congestion();
  }
}

async function reconcileCount(database: Database, { name, space, settings }: Tam): Promise<void> {
  const hasCount = (await recordCounts.peek(database, name)) !== undefined;
  const needsCount = settings.maxRecords !== undefined;
  if (hasCount === needsCount) return;

  note(database, recordCounts, name, needsCount ? (await measure(database, space)).records : null);
}

async function checkFit(database: Database, file: Dam<unknown>): Promise<void> {
  const { name, space, blocks, blockSize } = file;
  const refuse = (key: string, setting: string): never => {
    const message = `The file "${name}" has data in block ${show(key)} that ${setting} would cut off. Raise it, or clear that data first.`;
    throw new SyncpointError("INVALID_DEFINITION", message);
  };

  for await (const [past] of walk(database, space, rangeOf({ gte: blocks }))) {
    if (past) refuse(past.key, `blocks: ${blocks}`);
  }

  const sizeBefore = (await blockSizes.peek(database, name)) ?? Infinity;
  if (sizeBefore === blockSize) return;

  if (sizeBefore > blockSize) {
    for await (const page of walk(database, space)) {
      const long = page.find(({ value }) => value.length > blockSize);
      if (long) refuse(long.key, `blockSize: ${blockSize}`);
    }
  }

  note(database, blockSizes, name, blockSize);
}

function show(key: string): string {
  return JSON.stringify(decodeKey(key), (_, part) =>
    typeof part === "bigint" || part instanceof Uint8Array ? String(part) : part,
  );
}
