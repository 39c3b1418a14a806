import { and, asc, desc, eq, gt, gte, lt, min, sql } from "drizzle-orm";
import { drizzle, type PgRemoteDatabase } from "drizzle-orm/pg-proxy";
import type { Client, ClientBase, Pool } from "pg";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Claim } from "../open-store.ts";
import { type Entry, type Page, type Recovery, SCAN_BYTES, type Store } from "../store.ts";
import {
  cannotUse,
  configOf,
  createPool,
  driverError,
  loadDriver,
  runStatement,
} from "./driver.ts";
import { foldBatches } from "./fold.ts";
import { migrate } from "./migrate.ts";
import { HEARTBEAT_MS, ownerName, takeOwnership, updateAsOwner } from "./ownership.ts";
import { batches, nodes, records } from "./schema.ts";

const READERS = 8;

/** A server that says nothing for this long counts as lost. */
const QUERY_MS = 60_000;

/** A node's journal and tables in PostgreSQL, where a standby can take them over. */
export class PostgresStore implements Store {
  readonly #claim: Claim;
  readonly #epoch: number;
  readonly #session: Client;
  readonly #pool: Pool;
  readonly #owner: PgRemoteDatabase;
  readonly #readers: PgRemoteDatabase;
  readonly #get: ReturnType<typeof prepareGet>;
  #onLost: ((error: unknown) => void) | undefined;
  #heartbeat: unknown;
  #isClosed = false;

  /** Resolves once this process owns the node's data. */
  static async open(url: string, claim: Claim): Promise<PostgresStore> {
    const driver = await loadDriver();
    const config = { ...configOf(driver, url, "syncpoint standby"), query_timeout: QUERY_MS };
    let session: Client | undefined;

    try {
      session = new driver.Client(config);
      session.on("error", () => {}); // The query that is under way, or the next, fails with it.

      await session.connect();
      await session.query(
        "SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'",
      );
      await migrate(session);

      const epoch = await takeOwnership(session, drizzleOn(session), claim);
      const pool = createPool(
        driver,
        { ...config, application_name: ownerName(claim.node) },
        READERS,
      );

      return new PostgresStore(claim, epoch, session, pool);
    } catch (error) {
      await session?.end();
      throw cannotUse(url, error);
    }
  }

  private constructor(claim: Claim, epoch: number, session: Client, pool: Pool) {
    this.#claim = claim;
    this.#epoch = epoch;
    this.#session = session;
    this.#pool = pool;
    this.#owner = drizzleOn(session);
    this.#readers = drizzleOn(pool);
    this.#get = prepareGet(this.#readers, claim.node);

    session.on("error", (error) => this.#onLost?.(error));
    this.#beatLater();
  }

  async recover(): Promise<Recovery> {
    const { node } = this.#claim;
    const [row] = await this.#owner.select().from(nodes).where(eq(nodes.node, node));
    const tail = await this.#owner
      .select()
      .from(batches)
      .where(eq(batches.node, node))
      .orderBy(batches.sequence);

    const folded = row?.folded ?? 0;
    const gap = tail.findIndex(({ sequence }, index) => sequence !== folded + 1 + index);
    if (gap < 0) return { folded, batches: tail.map(({ changes }) => changes) };

    const message = `syncpoint.batches lacks batch ${folded + 1 + gap} of "${node}". Restore the database from a backup.`;
    throw new SyncpointError("STORE_DAMAGED", message);
  }

  onLost(listener: (error: unknown) => void): void {
    this.#onLost = listener;
  }

  async append(sequence: number, changes: Uint8Array): Promise<void> {
    await this.#owner
      .insert(batches)
      .values({ node: this.#claim.node, sequence, changes })
      .catch(rethrow);
  }

  async confirm(): Promise<void> {
    await this.#session.query("");
  }

  async fold(sealed: Uint8Array[], through: number): Promise<void> {
    const { node } = this.#claim;
    const client = await this.#pool.connect();
    const db = drizzleOn(client);

    try {
      await client.query("BEGIN ISOLATION LEVEL READ COMMITTED");
      await foldBatches(db, node, sealed, through);

      // Last, since the row's lock holds the heartbeat up.
      await updateAsOwner(db, node, this.#epoch, through);
      await client.query("COMMIT");
      client.release();
    } catch (error) {
      client.release(true);
      rethrow(error);
    }
  }

  async get(space: string, key: string): Promise<Uint8Array | undefined> {
    const [row] = await this.#get.execute({ space, key: Buffer.from(key) }).catch(rethrow);
    return row?.value;
  }

  async scan(space: string, { range, reverse, limit }: Page): Promise<Entry[]> {
    const inRange = and(
      gte(records.key, Buffer.from(range.from)),
      lt(records.key, Buffer.from(range.to)),
    );
    const order = reverse ? desc(records.key) : asc(records.key);

    // The server knows a large value's size without fetching it.
    const bytesBefore = sql<number>`coalesce(sum(octet_length(${records.value})) over (order by ${order} rows between unbounded preceding and 1 preceding), 0)`;
    const page = this.#readers
      .select({
        key: records.key,
        value: records.value,
        bytesBefore: bytesBefore.as("bytes_before"),
      })
      .from(records)
      .where(and(eq(records.node, this.#claim.node), eq(records.space, space), inRange))
      .orderBy(order)
      .limit(limit)
      .as("page");
    const rows = await this.#readers
      .select({ key: page.key, value: page.value })
      .from(page)
      .where(lt(page.bytesBefore, SCAN_BYTES))
      .orderBy(reverse ? desc(page.key) : asc(page.key))
      .catch(rethrow);

    return rows.map(({ key, value }) => ({ key: Buffer.from(key).toString(), value }));
  }

  /** It leaps from space to space, since DISTINCT would read every record. */
  async spaces(): Promise<string[]> {
    const spaces: string[] = [];

    for (;;) {
      const [row] = await this.#readers
        .select({ space: min(records.space) })
        .from(records)
        .where(and(eq(records.node, this.#claim.node), gt(records.space, spaces.at(-1) ?? "")));
      if (!row?.space) return spaces;

      spaces.push(row.space);
    }
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#onLost = undefined;
    this.#claim.clock.clearTimeout(this.#heartbeat);

    await this.#pool.end();
    await this.#session.end();
  }

  #beatLater(): void {
    if (this.#isClosed) return;

    this.#heartbeat = this.#claim.clock.setTimeout(() => {
      updateAsOwner(this.#readers, this.#claim.node, this.#epoch).then(
        () => this.#beatLater(),
        (error) => this.#onLost?.(driverError(error)),
      );
    }, HEARTBEAT_MS);
  }
}

function drizzleOn(client: ClientBase | Pool): PgRemoteDatabase {
  return drizzle((sql, params, method) => runStatement(client, { sql, params, method }));
}

function prepareGet(db: PgRemoteDatabase, node: string) {
  const isRecord = and(
    eq(records.space, sql.placeholder("space")),
    eq(records.key, sql.placeholder("key")),
  );
  return db
    .select({ value: records.value })
    .from(records)
    .where(and(eq(records.node, node), isRecord))
    .prepare("get");
}

function rethrow(error: unknown): never {
  throw driverError(error);
}
