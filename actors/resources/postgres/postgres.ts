import { drizzle, type PgRemoteDatabase } from "drizzle-orm/pg-proxy";
import { checkName, checkOptions, type Rules, rules } from "../../../protocol/options.ts";
import type { Statement } from "../../../storage/postgres/driver.ts";
import { scopeOf } from "../../context/branch-context.ts";
import type { Context } from "../../context/context.ts";
import type { Monitor } from "../../node/monitor.ts";
import type { OpenResource, Resource } from "../resource.ts";
import { type Answer, PostgresParticipant } from "./participant.ts";

type Schema = Record<string, unknown>;

export interface PostgresOptions<Tables extends Schema = Schema> {
  /** As in `postgres://user:password@host/database`. It is needed only when a node starts. */
  url: string | undefined;
  /** How many transactions may use the database at once. 10 by default. */
  connections?: number;
  /** These two are passed to Drizzle. */
  schema?: Tables;
  casing?: "snake_case" | "camelCase";
}

const postgresRules: Rules<PostgresOptions> = {
  url: rules.string,
  connections: rules.wholeNumber(1),
  schema: rules.object,
  casing: rules.oneOf("snake_case", "camelCase"),
};

/** A PostgreSQL database of the user's own. `postgres` makes one. */
export class Postgres<Tables extends Schema = Schema> implements Resource {
  readonly kind = "resource";
  readonly name: string;
  readonly #options: PostgresOptions<Tables>;

  constructor(name: string, options: PostgresOptions<Tables>) {
    checkName("a resource", name);
    checkOptions<PostgresOptions>(`The resource "${name}"`, options, postgresRules);

    this.name = name;
    this.#options = options;
  }

  /** A Drizzle handle whose statements commit, or roll back, with the transaction of `ctx`. */
  db(ctx: Context): PgRemoteDatabase<Tables> {
    const { schema, casing } = this.#options;
    const scope = scopeOf(ctx);

    const run = async (request: Statement): Promise<{ rows: unknown[] }> => {
      const answer = (await scope.operate(() =>
        scope.port.perform("useResource", { name: this.name, request }),
      )) as Answer;
      if ("rows" in answer) return answer;

      throw Object.assign(new Error(answer.error.message), answer.error);
    };

    return drizzle((sql, params, method) => run({ sql, params, method }), { schema, casing });
  }

  /** @internal */
  open(monitor: Monitor): Promise<OpenResource> {
    const { url, connections = 10 } = this.#options;
    return PostgresParticipant.open(monitor, { name: this.name, url, connections });
  }
}

/**
 * Declares a PostgreSQL database that commits together with tables and messages. List it in the
 * system's `resources`.
 *
 * @example
 * const shop = postgres("shop", { url: process.env.DATABASE_URL });
 * await shop.db(ctx).insert(orders).values({ id, total });
 */
export function postgres<Tables extends Schema = Record<string, never>>(
  name: string,
  options: PostgresOptions<Tables>,
): Postgres<Tables> {
  return new Postgres(name, options);
}
