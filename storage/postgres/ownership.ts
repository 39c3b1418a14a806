/**
 * Which process owns a node's data.
 *
 * Invariants:
 * - The owner is the session that holds the node's advisory lock. It appends through that session
 *   alone, and confirms through it before anything leaves the node. A successor gets the lock only
 *   once that session is gone, so no clock has to be right for the old owner to be shut out.
 * - Each owner raises the epoch. Work on other sessions commits only under the current one.
 * - Time decides only when a standby gives up on a silent owner, and ends its sessions.
 */
import { createHash } from "node:crypto";
import { and, eq, sql } from "drizzle-orm";
import type { PgRemoteDatabase } from "drizzle-orm/pg-proxy";
import type { Client } from "pg";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Claim } from "../open-store.ts";
import { endSessions } from "./driver.ts";
import { nodes } from "./schema.ts";

export const HEARTBEAT_MS = 500;
const SILENCE_MS = 3000;
const POLL_MS = 100;

/** The `application_name` of the owner's sessions. PostgreSQL would cut a long one short. */
export function ownerName(node: string): string {
  return `syncpoint store ${createHash("sha256").update(node).digest("hex").slice(0, 32)}`;
}

/** Makes `session` the owner, and gives its epoch. `db` runs on that session. */
export async function takeOwnership(
  session: Client,
  db: PgRemoteDatabase,
  claim: Claim,
): Promise<number> {
  const { node, log, shouldWait } = claim;

  if (!(await tryLock(session, node))) {
    if (!shouldWait) {
      throw new SyncpointError(
        "STORE_IN_USE",
        `The node "${node}" is running on this store. Stop it first.`,
      );
    }

    log("info", `Another process owns the node "${node}". Waiting as its standby.`);
    await standBy(session, db, claim);
  }

  await session.query("SELECT set_config('application_name', $1, false)", [ownerName(node)]);
  await endSessions(session, ownerName(node));

  const [row] = await db
    .insert(nodes)
    .values({ node, epoch: 1, beat: 0, folded: 0 })
    .onConflictDoUpdate({ target: nodes.node, set: { epoch: sql`${nodes.epoch} + 1` } })
    .returning({ epoch: nodes.epoch });

  return (row as { epoch: number }).epoch;
}

/** Changes the node's row, and throws if another process has become its owner. */
export async function updateAsOwner(
  db: PgRemoteDatabase,
  node: string,
  epoch: number,
  folded?: number,
): Promise<void> {
  const updated = await db
    .update(nodes)
    .set({ beat: sql`${nodes.beat} + 1`, folded })
    .where(and(eq(nodes.node, node), eq(nodes.epoch, epoch)))
    .returning({ node: nodes.node });

  if (updated.length === 0) throw new Error("another process has taken the node over");
}

async function standBy(
  session: Client,
  db: PgRemoteDatabase,
  { node, clock, log, signal }: Claim,
): Promise<void> {
  let last = { sign: "", at: clock.elapsed() };

  while (!(await tryLock(session, node))) {
    await new Promise<void>((resolve) => clock.setTimeout(resolve, POLL_MS));
    if (signal?.aborted)
      throw new SyncpointError("DCRPCER_OLTF_NOT_UP", "The standby was stopped.");

    const askedAt = clock.elapsed();
    const sign = JSON.stringify(await db.select().from(nodes).where(eq(nodes.node, node)));

    if (sign !== last.sign) last = { sign, at: clock.elapsed() };
    if (askedAt - last.at < SILENCE_MS) continue;

    log("warn", `The owner of "${node}" has been silent for ${SILENCE_MS} ms. Taking over.`);
    await endSessions(session, ownerName(node));
    last.at = clock.elapsed();
  }
}

async function tryLock(session: Client, node: string): Promise<boolean> {
  const { rows } = await session.query(
    "SELECT pg_try_advisory_lock(hashtextextended($1, 0)) AS taken",
    [ownerName(node)],
  );
  return rows[0].taken;
}
