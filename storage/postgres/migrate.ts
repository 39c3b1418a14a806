import type { Client } from "pg";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { FORMAT_VERSION } from "../store.ts";
import { migrations } from "./schema.ts";

/** Brings the schema to this release's format. Nodes that start together take turns. */
export async function migrate(client: Client): Promise<void> {
  await client.query("SELECT pg_advisory_lock(hashtextextended('syncpoint', 0))");

  const version = await versionOf(client);

  if (version > FORMAT_VERSION) {
    const message = `The schema "syncpoint" has format ${version}, and this Syncpoint reads up to ${FORMAT_VERSION}. Use the newer Syncpoint that wrote it.`;
    throw new SyncpointError("STORE_TOO_NEW", message);
  }

  // Statements that are sent together are one transaction.
  if (version < FORMAT_VERSION) {
    await client.query(
      `${migrations.slice(version).join("")} UPDATE syncpoint.format SET version = ${FORMAT_VERSION}`,
    );
  }

  await client.query("SELECT pg_advisory_unlock_all()");
}

async function versionOf(client: Client): Promise<number> {
  const found = await client.query(
    "SELECT 1 FROM pg_tables WHERE schemaname = 'syncpoint' AND tablename = 'format'",
  );
  if (found.rowCount === 0) return 0;

  return (await client.query("SELECT version FROM syncpoint.format")).rows[0].version;
}
