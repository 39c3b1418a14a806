import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { explain } from "./sqlite-file.ts";
import { JOURNAL_FILE, TABLES_FILE } from "./sqlite-store.ts";

/** What SQLite finds wrong with the files of a data folder that no node runs on. */
export function checkFiles(folder: string): string[] {
  return [JOURNAL_FILE, TABLES_FILE].flatMap((name) => faultsOf(join(folder, name)));
}

function faultsOf(path: string): string[] {
  let connection: DatabaseSync | undefined;

  try {
    connection = new DatabaseSync(path, { readOnly: true });

    const rows = connection.prepare("PRAGMA integrity_check(20)").all();
    const findings = rows.map((row) => String(row.integrity_check));

    return findings.filter((it) => it !== "ok").map((it) => `${path}: ${it}`);
  } catch (error) {
    throw explain(path, error);
  } finally {
    connection?.close();
  }
}
