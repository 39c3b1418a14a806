import type { Database } from "./database.ts";
import { Ledger } from "./ledger.ts";

const identity = new Ledger<string>("store:identity");

/** A random id that names this data for good, wherever it is moved. Others may hold work under it. */
export async function dataIdOf(database: Database): Promise<string> {
  const [known] = await identity.all(database);
  const id = known?.[1] ?? crypto.randomUUID();

  if (!known) identity.keep(database, "id", id);
  await database.synced();

  return id;
}
