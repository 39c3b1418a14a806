// Money that moves between a TAM table and an SQL table.
import { eq, sql } from "drizzle-orm";
import { integer, pgTable } from "drizzle-orm/pg-core";
import { defineSystem, ServiceFailure, spp, tam } from "syncpoint";
import { postgres } from "syncpoint/postgres";

export const CREATE =
  "CREATE TABLE wallets (id int PRIMARY KEY, balance int); INSERT INTO wallets SELECT generate_series(0, 9), 0";

export const wallets = pgTable("wallets", { id: integer().primaryKey(), balance: integer() });
export const tills = tam("tills");

export function shopSystem(url, { connections, isolation, more = () => ({}) } = {}) {
  const shop = postgres("shop", { url, connections });
  const credit = (ctx, id) =>
    shop
      .db(ctx)
      .update(wallets)
      .set({ balance: sql`${wallets.balance} + 1` })
      .where(eq(wallets.id, id));
  const debit = (ctx, id) => tills.update(ctx, id, (balance = 0) => balance - 1);

  const services = {
    async move({ wallet, till, isSqlFirst, isRefused }, ctx) {
      const steps = [() => debit(ctx, till), () => credit(ctx, wallet)];

      for (const step of isSqlFirst ? steps.reverse() : steps) await step();
      if (isRefused) throw new ServiceFailure("NO");
    },
    async totals(_, ctx) {
      const sum = (values) => values.reduce((total, value) => total + value, 0);
      const rows = await shop.db(ctx).select().from(wallets).for("share");

      return {
        wallets: sum(rows.map(({ balance }) => balance)),
        tills: sum((await Array.fromAsync(tills.scan(ctx))).map(({ value }) => value)),
      };
    },
    ...more({ shop, credit, debit }),
  };

  return defineSystem({
    groups: [spp("shop", { services, isolation })],
    tables: [tills],
    resources: [shop],
  });
}

export default shopSystem(process.env.SHOP_URL);
