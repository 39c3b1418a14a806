import { Database as Sqlite } from "bun:sqlite";
import { describe, expect, test } from "bun:test";
import { copyFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { getTableConfig } from "drizzle-orm/sqlite-core";
import { encodeBatch } from "../../storage/journal/batch.ts";
import { MemoryStore } from "../../storage/memory/memory-store.ts";
import { batches, folder as folderTable, records } from "../../storage/sqlite/schema.ts";
import { SqliteStore } from "../../storage/sqlite/sqlite-store.ts";
import { temporaryFolder } from "../support/folders.ts";
import { settle } from "../support/waiting.ts";
import { conformsAsStore } from "./store-conformance.ts";

describe("the memory store", () => {
  conformsAsStore(() => {
    const store = new MemoryStore();
    return () => store;
  });
});

describe("a store that answers late", () => {
  conformsAsStore(() => {
    const store = new MemoryStore();

    for (const name of ["append", "fold", "get", "scan"]) {
      store[name] = async (...args) => {
        const result = await MemoryStore.prototype[name].apply(store, args);

        await settle(name.length - 2);
        return result;
      };
    }

    return () => store;
  });
});

describe("the SQLite store", () => {
  conformsAsStore(() => {
    const folder = temporaryFolder();
    return () => new SqliteStore(folder);
  });

  /** A folder with batch 1 in its tables, and 2 and 3 in its journal. */
  async function usedFolder() {
    const folder = temporaryFolder();
    const store = new SqliteStore(folder);
    const batch = encodeBatch(["space", "key", new Uint8Array(1)]);

    for (const sequence of [1, 2, 3]) store.append(sequence, batch);
    await store.fold([batch], 1);
    await store.close();

    return folder;
  }

  function onFile(folder, file, work) {
    using database = new Sqlite(join(folder, file));
    return work(database);
  }

  const sql = (file, statement) => (folder) => onFile(folder, file, (it) => it.run(statement));

  test.each([
    ["journal.db is missing", (folder) => rmSync(join(folder, "journal.db"))],
    ["tables.db is missing", (folder) => rmSync(join(folder, "tables.db"))],
    ["journal.db is empty", (folder) => writeFileSync(join(folder, "journal.db"), "")],
    ["tables.db does not belong", (folder) => writeFileSync(join(folder, "tables.db"), "")],
    [
      "journal.db is damaged",
      (folder) => writeFileSync(join(folder, "journal.db"), "x".repeat(9000)),
    ],
    [
      "tables.db is damaged",
      (folder) => writeFileSync(join(folder, "tables.db"), "x".repeat(9000)),
    ],
    [
      "tables.db does not belong",
      async (folder) =>
        copyFileSync(join(await usedFolder(), "tables.db"), join(folder, "tables.db")),
    ],
    [
      "journal.db is damaged in batch 3",
      sql("journal.db", "UPDATE batches SET changes = x'90' WHERE sequence = 3"),
    ],
    ["journal.db lacks batch 2", sql("journal.db", "DELETE FROM batches WHERE sequence = 2")],
    ["journal.db is older than its tables", sql("tables.db", "UPDATE folder SET folded = 9")],
    ["tables.db has format 99", sql("tables.db", "PRAGMA user_version = 99")],
    ["tables.db is another program's", sql("tables.db", "PRAGMA application_id = 1")],
  ])("refuses a folder, each time, saying that %s", async (message, spoil) => {
    const folder = await usedFolder();
    await spoil(folder);

    for (const _ of ["first", "second"]) {
      let store;

      expect(() => {
        store = new SqliteStore(folder);
        store.recover();
      }).toThrow(message);
      await store?.close();
    }
  });

  test("has the columns that its Drizzle schema declares", async () => {
    const folder = await usedFolder();

    for (const [file, table] of [
      ["journal.db", batches],
      ["tables.db", records],
      ["tables.db", folderTable],
    ]) {
      const { name, columns } = getTableConfig(table);
      const found = onFile(folder, file, (it) => it.query(`PRAGMA table_info(${name})`).all());

      expect(found.map((it) => [it.name, it.type.toLowerCase()])).toEqual(
        columns.map((it) => [it.name, it.getSQLType()]),
      );
    }
  });
});
