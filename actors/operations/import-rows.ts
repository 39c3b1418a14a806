import { setImmediate as nextTurn } from "node:timers/promises";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { decodeKey, encodeKey, type Key } from "../../storage/keys/key.ts";
import { beyond, EVERYTHING, isEmpty } from "../../storage/keys/range.ts";
import { Blocks } from "../../storage/tables/blocks.ts";
import { Dam } from "../../storage/tables/dam.ts";
import { type Table, type TableContext, tableAccess } from "../../storage/tables/table.ts";
import { Tam } from "../../storage/tables/tam.ts";
import type { Monitor } from "../node/monitor.ts";
import { runProgram } from "../transactions/run-program.ts";

const TIMEOUT_MS = 600_000;
const ROWS_PER_TURN = 500;

export interface ImportRow {
  key: Key;
  value: unknown;
  /** Where it stands in its file, for the message if it is refused. */
  line?: number;
}

export interface ImportRequest {
  name: string;
  rows: readonly ImportRow[];
  /**
   * `"merge"`, the default, overwrites records with the same key, and `"insert"` refuses them.
   * `"replace"` first empties the table.
   */
  mode?: "merge" | "insert" | "replace";
}

/** How the rows get into one kind of table. */
interface Writer {
  write(ctx: TableContext, row: ImportRow, mustBeNew: boolean): Promise<void>;
  delete(ctx: TableContext, key: Key): Promise<unknown>;
}

/** Writes the rows in one transaction, under the table's own rules and one lock on all of it. */
export async function importRows(
  monitor: Monitor,
  { name, rows, mode = "merge" }: ImportRequest,
): Promise<{ written: number; deleted: number }> {
  const table = monitor.tables.named(name);
  const writer = writerOf(table);

  return runProgram(monitor, { name: `import/${name}`, timeoutMs: TIMEOUT_MS }, async (ctx) => {
    const places = new Map<string, string>();

    await table.lock(ctx);
    const deleted = mode === "replace" ? await empty(ctx, table, writer) : 0;

    for (const [index, row] of rows.entries()) {
      const place = row.line === undefined ? `row ${index + 1}` : `line ${row.line}`;

      try {
        const key = encodeKey(row.key);
        if (places.has(key)) throw invalid(`Its key is also that of ${places.get(key)}.`);

        places.set(key, place);
        await writer.write(ctx, row, mode === "insert");
      } catch (error) {
        throw located(error, place);
      }

      if (index % ROWS_PER_TURN === 0) await nextTurn();
    }

    return { written: rows.length, deleted };
  });
}

function writerOf(table: Table): Writer {
  if (table instanceof Dam) return blockWriter(table);
  if (!(table instanceof Tam)) throw invalid(`"${table.name}" is a counter, and has no records.`);

  const tam = table.writable();

  return {
    write: (ctx, { key, value }, mustBeNew) => tam[mustBeNew ? "insert" : "write"](ctx, key, value),
    delete: (ctx, key) => tam.delete(ctx, key),
  };
}

/** Blocks go in as bytes and within the transaction, whatever the file's layout and recovery. */
function blockWriter({ name, space, blockSize, blocks }: Dam): Writer {
  const format = new Blocks(name, blockSize, blocks);

  return {
    write: (ctx, { key, value }, mustBeNew) =>
      ctx[tableAccess].operate(async (records) => {
        const block = format.keyOf(key as number);
        const isTaken = mustBeNew && (await records.get(space, block, "update"));
        if (isTaken) throw invalid(`Block ${key} is written already.`);

        // With a layout, a block of zeros differs from one that was never written.
        await records.put(space, block, format.pack(value as Uint8Array) ?? new Uint8Array(1));
      }),
    delete: (ctx, key) =>
      ctx[tableAccess].operate((records) => records.put(space, encodeKey(key), null)),
  };
}

async function empty(ctx: TableContext, { space }: Table, writer: Writer): Promise<number> {
  let deleted = 0;

  for (let range = EVERYTHING; !isEmpty(range); ) {
    const page = { range, reverse: false, limit: ROWS_PER_TURN };
    const slice = await ctx[tableAccess].operate((records) => records.slice(space, page, "update"));

    for (const { key } of slice.entries) await writer.delete(ctx, decodeKey(key));

    deleted += slice.entries.length;
    range = beyond(range, slice.covered, false);
    await nextTurn();
  }

  return deleted;
}

function located(error: unknown, place: string): unknown {
  if (!(error instanceof SyncpointError)) return error;

  const { code, message, status, details } = error;

  return new SyncpointError(code, `Nothing was imported, because of ${place}. ${message}`, {
    details,
    status: status === 500 ? 400 : status,
  });
}

function invalid(message: string): SyncpointError {
  return new SyncpointError("DCADMER_PARAM", message);
}
