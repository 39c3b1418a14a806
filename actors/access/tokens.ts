/**
 * API tokens and logins. A token is `sp_<id>_<secret>`. Only its digest is stored, so neither the
 * data folder nor a backup gives one away.
 */
import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import { Collection } from "../../storage/collection.ts";
import { Alarms } from "../node/alarms.ts";
import type { Monitor } from "../node/monitor.ts";
import type { Transaction } from "../transactions/transaction.ts";
import { type Identity, identityOf } from "./identity.ts";

const TOKEN = /^sp_([0-9a-f]{16})_[\w-]{43}$/;
const TOKENS_PER_PAGE = 1000;

/** What a token lets its holder be. */
export interface Grant {
  name: string;
  roles: readonly string[];
  terminals: readonly string[];
  kind: "api" | "login";
  expiresAt: number | undefined;
}

export interface TokenRecord extends Grant {
  digest: Uint8Array;
  createdAt: number;
}

const tokens = new Collection<string, TokenRecord>("access:tokens");
const holders = new Collection<[name: string, id: string], Grant["kind"]>("access:holders");

export function newToken(): string {
  return `sp_${randomBytes(8).toString("hex")}_${randomBytes(32).toString("base64url")}`;
}

export function idOfToken(token: string): string | undefined {
  return TOKEN.exec(token)?.[1];
}

export function digestOf(token: string): Uint8Array {
  return new Uint8Array(createHash("sha256").update(token).digest());
}

export class Tokens {
  readonly expiries: Alarms<null>;
  readonly #monitor: Monitor;
  readonly #onRemoved: (id: string) => void;

  constructor(monitor: Monitor, onRemoved: (id: string) => void) {
    this.#monitor = monitor;
    this.#onRemoved = onRemoved;
    this.expiries = new Alarms(monitor, {
      name: "The sweeper of tokens",
      space: "access:expiries",
      slackMs: 60_000,
      onDue: async (transaction, _, id) => void (await this.remove(transaction, id as string)),
    });
  }

  async verify(token: string): Promise<Identity | undefined> {
    const id = idOfToken(token);
    const record = id === undefined ? undefined : await tokens.peek(this.#monitor.database, id);
    if (!record || !timingSafeEqual(record.digest, digestOf(token))) return undefined;

    return identityOf(record, record.terminals, record.expiresAt);
  }

  async issue(transaction: Transaction, grant: Grant): Promise<{ id: string; token: string }> {
    const { records } = transaction;
    const token = newToken();
    const id = idOfToken(token) as string;
    const createdAt = this.#monitor.clock.now();

    await tokens.put(records, id, { ...grant, digest: digestOf(token), createdAt });
    await holders.put(records, [grant.name, id], grant.kind);
    if (grant.expiresAt !== undefined)
      await this.expiries.set(transaction, grant.expiresAt, id, null);

    return { id, token };
  }

  /** Tells whether there was such a token, of that kind if one is given. */
  async remove(transaction: Transaction, id: string, kind?: Grant["kind"]): Promise<boolean> {
    const { records } = transaction;
    const record = await tokens.get(records, id);
    if (!record || (kind && record.kind !== kind)) return false;

    await tokens.delete(records, id);
    await holders.delete(records, [record.name, id]);
    transaction.onCommitted(() => this.#onRemoved(id));
    return true;
  }

  /** The caller holds the user's record, which every login locks too, so none slips past. */
  async removeLogins(transaction: Transaction, name: string): Promise<void> {
    for (let after = ""; ; ) {
      const bounds = { prefix: [name], gt: [name, after] };
      const page = await holders.list(this.#monitor.database, bounds, TOKENS_PER_PAGE);

      for (const [[, id], kind] of page) {
        if (kind === "login") await this.remove(transaction, id);
        after = id;
      }

      if (page.length < TOKENS_PER_PAGE) return;
    }
  }

  async isHolder(name: string): Promise<boolean> {
    return (await holders.list(this.#monitor.database, { prefix: [name] }, 1)).length > 0;
  }

  list(after: string | undefined, limit: number): Promise<[string, TokenRecord][]> {
    return tokens.list(this.#monitor.database, { gt: after }, limit);
  }
}
