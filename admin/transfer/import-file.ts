import type { ImportRequest, ImportRow } from "../../actors/operations/import-rows.ts";
import { checkValue } from "../../protocol/codec/check-value.ts";
import { messageOf, SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { bytesOf } from "../operator/files.ts";
import { count, print, show } from "../operator/output.ts";
import { withProgress } from "../operator/progress.ts";
import { type NodeFlags, RemoteNode } from "../operator/remote-node.ts";
import { decodeText } from "./decode-text.ts";
import { faultAt } from "./file-fault.ts";
import type { ImportOptions } from "./import-options.ts";
import { readCsv } from "./read-csv.ts";
import { readJson } from "./read-json.ts";
import { type Row, TableShape } from "./table-shape.ts";
import { stringifyTagged } from "./tagged-json.ts";

interface ReadOptions extends ImportOptions {
  format?: "csv" | "jsonl";
  encoding?: string;
}

interface ImportFlags extends NodeFlags, Omit<ReadOptions, "shape"> {
  mode: ImportRequest["mode"];
  dryRun?: boolean;
}

export async function importFile(name: string, file: string, flags: ImportFlags): Promise<void> {
  const node = new RemoteNode(flags);
  const shape = new TableShape(await node.operate<Row[]>("tables.browse", { name }));
  const rows = readRows(await bytesOf(file), file, { ...flags, shape });

  if (flags.dryRun) {
    for (const { key, value } of rows) await print(stringifyTagged({ key, value }));
    return;
  }

  if (rows.length === 0 && flags.mode === "replace") {
    throw faultAt(undefined, `${file} has no records, and would leave "${name}" empty.`);
  }

  const result = await withProgress(
    () => `Importing ${count(rows.length, "record")}`,
    () =>
      node.operate<object>("tables.import", { name, rows, mode: flags.mode }).catch(explainSize),
  );

  await show(result, flags, () => `Imported ${count(rows.length, "record")} into "${name}".`);
}

/** The records of a file, however it was saved. */
export function readRows(bytes: Uint8Array, file: string, options: ReadOptions): ImportRow[] {
  try {
    const text = decodeText(bytes, options.encoding);
    const isJson = /\.(?:jsonl?|ndjson)$/i.test(file) || /^\s*(?:\[\s*)?\{/.test(text);
    const format = options.format ?? (isJson ? "jsonl" : "csv");
    const rows = (format === "csv" ? readCsv : readJson)(text, options);

    for (const row of rows) checkRow(row);
    return rows;
  } catch (error) {
    if (!(error instanceof SyncpointError)) throw error;

    const message = `Nothing was imported from ${file}. ${error.message}`;
    throw new SyncpointError(error.code, message, { details: error.details });
  }
}

function checkRow({ line, key, value }: ImportRow): void {
  try {
    checkValue(key, "The key");
    checkValue(value, "The record");
  } catch (error) {
    throw faultAt(line, messageOf(error));
  }
}

function explainSize(error: SyncpointError): never {
  if (error.status !== 413) throw error;

  const advice = "An import is one transaction: split the file, or raise limits.transactionBytes.";
  throw new SyncpointError(error.code, `Nothing was imported. ${error.message} ${advice}`);
}
