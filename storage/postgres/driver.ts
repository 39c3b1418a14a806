import type { ClientBase, ClientConfig, Pool } from "pg";
import { messageOf, SyncpointError } from "../../protocol/errors/syncpoint-error.ts";

export type Driver = typeof import("pg");

/** A statement as Drizzle's proxy driver hands it over. */
export interface Statement {
  sql: string;
  params: unknown[];
  method: "all" | "execute";
}

const CONNECT_MS = 10_000;

/** Drizzle parses dates, times and intervals itself, and arrays of them and of numerics. */
const TYPES_LEFT_AS_TEXT = new Set([1082, 1114, 1115, 1182, 1184, 1185, 1186, 1187, 1231]);

/** `pg` is an optional dependency, loaded when it is first needed. */
export async function loadDriver(): Promise<Driver> {
  try {
    return await import("pg");
  } catch (cause) {
    const message = 'PostgreSQL needs the package "pg". Install it with: bun add pg';
    throw new SyncpointError("INVALID_DEFINITION", message, { cause });
  }
}

export function configOf({ types }: Driver, url: string, name: string): ClientConfig {
  return {
    connectionString: withoutName(url),
    application_name: name,
    connectionTimeoutMillis: CONNECT_MS,
    keepAlive: true,
    types: {
      getTypeParser: (type: number) =>
        TYPES_LEFT_AS_TEXT.has(type) ? String : types.getTypeParser(type),
    },
  };
}

/** The URL's name would win over ours, by which a successor finds the sessions that it must end. */
function withoutName(url: string): string {
  return url.replace(/(?<=[?&])application_name=[^&]*&?/g, "");
}

export function createPool(driver: Driver, config: ClientConfig, max: number): Pool {
  const pool = new driver.Pool({ ...config, max });

  // A lost connection fails its next query. Unheard, the event would end the process.
  pool.on("error", () => {});
  pool.on("connect", (client) => client.on("error", () => {}));
  return pool;
}

export async function runStatement(
  client: ClientBase | Pool,
  { sql, params, method }: Statement,
): Promise<{ rows: unknown[] }> {
  // The extended protocol takes one statement only, so none can hide behind another.
  const query = {
    text: sql,
    values: params,
    queryMode: "extended",
    rowMode: method === "all" ? "array" : undefined,
  };
  const { rows } = await client.query(query);

  return { rows };
}

/** Ends the sessions of an earlier process, which may be frozen with locks in hand. */
export async function endSessions(client: ClientBase | Pool, name: string): Promise<void> {
  await client.query(
    `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
     WHERE application_name = $1 AND datname = current_database() AND pid <> pg_backend_pid()`,
    [name],
  );
}

/** A URL for messages: without its password and parameters. */
export function shown(url: string): string {
  const parsed = URL.parse(url);
  return parsed ? `${parsed.protocol}//${parsed.host}${parsed.pathname}` : "PostgreSQL";
}

/** Drizzle's own message is the query with all its values, so the driver's is taken. */
export function driverError(error: unknown): unknown {
  return error instanceof Error && "query" in error && error.cause ? error.cause : error;
}

export function cannotUse(url: string, error: unknown): SyncpointError {
  if (error instanceof SyncpointError) return error;

  const cause = driverError(error);
  return new SyncpointError(
    "STORE_FAILED",
    `Cannot use ${shown(url)}: ${messageOf(cause) || Object(cause).code}.`,
    { cause },
  );
}
