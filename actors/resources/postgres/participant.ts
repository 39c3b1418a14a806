/**
 * A PostgreSQL database in two-phase commit.
 *
 * Invariants:
 * - A prepared transaction's name starts with the id of this node's data and the resource's name.
 *   Recovery looks at no others.
 * - The second phase has connections of its own, so it never waits behind work that waits for it.
 */
import type { Pool } from "pg";
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { dataIdOf } from "../../../storage/data-id.ts";
import {
  cannotUse,
  configOf,
  createPool,
  endSessions,
  loadDriver,
  type Statement,
  shown,
} from "../../../storage/postgres/driver.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { Branch } from "../../transactions/branch.ts";
import type { Participant, Vote } from "../../transactions/two-phase/participant.ts";
import type { OpenResource } from "../resource.ts";
import type { Session } from "./session.ts";
import { Sessions } from "./sessions.ts";

const CONTROL_CONNECTIONS = 4;
const CONTROL_MS = 30_000;
const UNDEFINED_OBJECT = "42704";

/** A serialization failure, and a deadlock. */
const CONFLICTS = new Set(["40001", "40P01"]);

const ENDS_TRANSACTION =
  /^(?:\s|;|--[^\n]*\n|\/\*[\s\S]*?\*\/)*(?:begin|start|commit|end|abort|prepare\s+transaction|rollback(?!(?:\s+\w+)?\s+to\b))\b/i;

/** An error of the database is data, so that it reaches a worker with its fields. */
export type Answer = { rows: unknown[] } | { error: { message: string } & Record<string, unknown> };

interface Settings {
  name: string;
  url: string | undefined;
  connections: number;
}

export class PostgresParticipant implements Participant, OpenResource {
  readonly name: string;
  readonly #prefix: string;
  readonly #control: Pool;
  readonly #sessions: Sessions;

  static async open(
    monitor: Monitor,
    { name, url, connections }: Settings,
  ): Promise<PostgresParticipant> {
    if (!url) throw new SyncpointError("INVALID_DEFINITION", `The resource "${name}" has no url.`);

    const driver = await loadDriver();
    const dataId = await dataIdOf(monitor.database);
    const number = monitor.system.resources.findIndex((resource) => resource.name === name);
    const config = configOf(driver, url, `syncpoint ${dataId} ${number}`);
    const control = createPool(
      driver,
      { ...config, query_timeout: CONTROL_MS },
      CONTROL_CONNECTIONS,
    );

    try {
      await checkCanPrepare(control, url, connections);
      await endSessions(control, config.application_name as string);
    } catch (error) {
      await control.end();
      throw cannotUse(url, error);
    }

    const sessions = new Sessions(createPool(driver, config, connections), control, connections);
    const participant = new PostgresParticipant(
      name,
      `syncpoint:${dataId}:${name}:`,
      control,
      sessions,
    );

    monitor.decisions.register(participant);
    return participant;
  }

  private constructor(name: string, prefix: string, control: Pool, sessions: Sessions) {
    this.name = `postgres:${name}`;
    this.#prefix = prefix;
    this.#control = control;
    this.#sessions = sessions;
  }

  async serve(branch: Branch, request: unknown): Promise<Answer> {
    const { transaction } = branch;
    const { id } = transaction;
    const statement = request as Statement;

    if (ENDS_TRANSACTION.test(statement.sql)) {
      throw new SyncpointError(
        "DCTRNER_PROTO",
        "The monitor begins and ends the SQL transaction. Use ctx.commit or ctx.rollback.",
      );
    }

    transaction.twoPhase.enlist(this);

    try {
      return await this.#sessions.of(transaction).run(branch, statement);
    } catch (error) {
      if (error instanceof SyncpointError) throw error;
      if (isConflict(error) && this.#sessions.find(id)) transaction.sacrifice(true);

      const { message, code, detail, constraint, table, column } = Object(error);
      return { error: { message, code, detail, constraint, table, column } };
    }
  }

  async prepare(id: string): Promise<Vote> {
    const session = this.#sessionOf(id);

    try {
      const hasWritten = await session.hasWritten();

      await session.end(hasWritten ? `PREPARE TRANSACTION ${this.#quoted(id)}` : "COMMIT");
      return hasWritten ? "prepared" : "read-only";
    } catch (error) {
      throw refusalOf(error);
    }
  }

  async commitAlone(id: string): Promise<void> {
    const session = this.#sessionOf(id);

    // COMMIT would roll back a transaction in which a statement has failed, and report no error.
    await session.hasWritten();

    try {
      await session.end("COMMIT");
    } catch (error) {
      if (Object(error).severity === "ERROR") throw refusalOf(error);

      const message = `The connection to ${this.name} was lost during the commit, which may or may not have happened.`;
      throw new SyncpointError("DCTRNER_HAZARD", message, { cause: error });
    }
  }

  commit(id: string): Promise<void> {
    return this.#settle("COMMIT", id);
  }

  async rollback(id: string): Promise<void> {
    const session = this.#sessions.find(id);

    await session?.abort();
    if (!session || session.isEnding) await this.#settle("ROLLBACK", id);
  }

  async recover(): Promise<string[]> {
    const { rows } = await this.#control.query<{ gid: string }>(
      "SELECT gid FROM pg_prepared_xacts WHERE database = current_database() AND starts_with(gid, $1)",
      [this.#prefix],
    );

    return rows.map(({ gid }) => gid.slice(this.#prefix.length));
  }

  async close(): Promise<void> {
    await this.#sessions.close();
    await this.#control.end();
  }

  #sessionOf(id: string): Session {
    const session = this.#sessions.find(id);
    if (!session) throw new SyncpointError("DCTRNER_ROLLBACK", "The transaction was rolled back.");

    return session;
  }

  async #settle(verb: "COMMIT" | "ROLLBACK", id: string): Promise<void> {
    try {
      await this.#control.query(`${verb} PREPARED ${this.#quoted(id)}`);
    } catch (error) {
      if (Object(error).code !== UNDEFINED_OBJECT) throw error;
    }
  }

  #quoted(id: string): string {
    return `'${(this.#prefix + id).replaceAll("'", "''")}'`;
  }
}

function isConflict(error: unknown): boolean {
  return CONFLICTS.has(Object(error).code);
}

/** The coordinator reruns a transaction whose participant reports a deadlock. */
function refusalOf(error: unknown): unknown {
  if (!isConflict(error)) return error;
  return new SyncpointError(
    "DCLCKER_DLOCK",
    "The transaction conflicted with another in PostgreSQL.",
    { cause: error },
  );
}

async function checkCanPrepare(control: Pool, url: string, connections: number): Promise<void> {
  const { rows } = await control.query("SHOW max_prepared_transactions");
  if (Number(rows[0].max_prepared_transactions) > 0) return;

  const message = `${shown(url)} forbids prepared transactions. Set max_prepared_transactions to ${10 * connections} or more in postgresql.conf, and restart it.`;
  throw new SyncpointError("INVALID_DEFINITION", message);
}
