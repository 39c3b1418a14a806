import { bigint, customType, pgSchema, primaryKey, text } from "drizzle-orm/pg-core";

const bytes = customType<{ data: Uint8Array; driverData: Uint8Array }>({
  dataType: () => "bytea",
  // A copy, since the driver's buffers share a pool that a cached record would keep alive.
  fromDriver: (value) => new Uint8Array(value),
});

const number = () => bigint({ mode: "number" }).notNull();
const schema = pgSchema("syncpoint");

export const nodes = schema.table("nodes", {
  node: text().primaryKey(),
  /** Counts its owners. */
  epoch: number(),
  /** Its owner raises this to show that it is alive. */
  beat: number(),
  folded: number(),
});

export const batches = schema.table(
  "batches",
  { node: text().notNull(), sequence: number(), changes: bytes().notNull() },
  (table) => [primaryKey({ columns: [table.node, table.sequence] })],
);

/** Keys are bytes, so that the database's encoding and collation do not matter. */
export const records = schema.table(
  "records",
  {
    node: text().notNull(),
    space: text().notNull(),
    key: bytes().notNull(),
    value: bytes().notNull(),
  },
  (table) => [primaryKey({ columns: [table.node, table.space, table.key] })],
);

/** Step N brings the schema from format N to N + 1. */
export const migrations = [
  `CREATE SCHEMA IF NOT EXISTS syncpoint;
   CREATE TABLE syncpoint.format (version integer NOT NULL);
   INSERT INTO syncpoint.format VALUES (0);
   CREATE TABLE syncpoint.nodes (
     node text PRIMARY KEY, epoch bigint NOT NULL, beat bigint NOT NULL, folded bigint NOT NULL
   );
   CREATE TABLE syncpoint.batches (
     node text, sequence bigint, changes bytea NOT NULL, PRIMARY KEY (node, sequence)
   );
   CREATE TABLE syncpoint.records (
     node text COLLATE "C", space text COLLATE "C", key bytea, value bytea NOT NULL,
     PRIMARY KEY (node, space, key)
   );`,
];
