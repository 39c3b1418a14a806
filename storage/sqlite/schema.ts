import { blob, integer, primaryKey, sqliteTable, text } from "drizzle-orm/sqlite-core";

/** One row in each file. The id shows that a journal and its tables belong together. */
export const folder = sqliteTable("folder", {
  id: text().notNull(),
  /** In the tables, the last batch that they hold. In the journal, null until the tables exist. */
  folded: integer(),
});

export const batches = sqliteTable("batches", {
  sequence: integer().primaryKey(),
  checksum: integer().notNull(),
  changes: blob().notNull(),
});

/** One row in the journal: whether the file is incomplete without SQLite's log beside it. */
export const log = sqliteTable("log", { isNeeded: integer("is_needed").notNull() });

export const records = sqliteTable(
  "records",
  { space: text().notNull(), key: text().notNull(), value: blob().notNull() },
  (table) => [primaryKey({ columns: [table.space, table.key] })],
);

const CREATE_FOLDER = "CREATE TABLE folder (id TEXT NOT NULL, folded INTEGER) STRICT;";

/**
 * Step N brings a file from format N to N + 1. They are text in the source because a compiled
 * binary cannot find a folder of migrations.
 */
export const migrations = {
  journal: [
    `${CREATE_FOLDER}
     CREATE TABLE batches (
       sequence INTEGER PRIMARY KEY, checksum INTEGER NOT NULL, changes BLOB NOT NULL
     ) STRICT;
     CREATE TABLE log (is_needed INTEGER NOT NULL) STRICT;
     INSERT INTO log VALUES (0);`,
  ],
  tables: [
    `${CREATE_FOLDER}
     CREATE TABLE records (
       space TEXT NOT NULL, key TEXT NOT NULL, value BLOB NOT NULL, PRIMARY KEY (space, key)
     ) STRICT, WITHOUT ROWID;`,
  ],
} as const;
