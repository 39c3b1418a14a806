import { describe, expect, test } from "bun:test";
import { sql } from "drizzle-orm";
import pg from "pg";
import { defineSystem, spp, tam } from "syncpoint";
import { postgres } from "syncpoint/postgres";
import { systemClock } from "../../protocol/clock.ts";
import { MemoryStore } from "../../storage/memory/memory-store.ts";
import { afterTest } from "../support/cleanup.ts";
import { startNode } from "../support/nodes.ts";
import { postgresProgram, startPostgres } from "../support/postgres.ts";
import { needs } from "../support/tools.ts";
import { gate, until } from "../support/waiting.ts";
import { hasNats, natsServer } from "./support/nats.ts";

describe.if(hasNats() && needs("postgresql", postgresProgram("initdb")))(
  "a participant's database",
  () => {
    test("stays prepared through the participant's restart, and commits with the coordinator", async () => {
      const [{ url }, nats] = await Promise.all([
        startPostgres({ max_prepared_transactions: 4 }),
        natsServer().start(),
      ]);
      const operator = new pg.Client(url);
      const count = async (table) => (await operator.query(`select 1 from ${table}`)).rowCount;

      await operator.connect();
      afterTest(() => operator.end());
      await operator.query("create table sales (id int)");

      const [shop, stock] = [postgres("shop", { url }), tam("stock")];
      const insert = async (_, ctx) =>
        void (await shop.db(ctx).execute(sql`insert into sales values (1)`));
      const sell = async (_, ctx) => {
        await stock.write(ctx, "pears", 1);
        await ctx.call("back", "insert");
      };
      const system = defineSystem({
        groups: [spp("front", { services: { sell } }), spp("back", { services: { insert } })],
        tables: [stock],
        resources: [shop],
      });
      const member = (node, group, store) =>
        startNode(system, { node, nats: nats.url, groups: [group], store, clock: systemClock });

      const [a, b] = [await member("a", "front"), await member("b", "back", new MemoryStore())];
      const [decision, append] = [gate(), a.store.append.bind(a.store)];

      a.store.append = (...batch) => decision.pass().then(() => append(...batch));
      const sold = a.node.call("front", "sell");

      await decision.reached;
      await b.node.stop();

      const { node } = await member("b", "back", b.store);
      expect(await node.admin("in-doubt.list")).toMatchObject([{ coordinator: "a" }]);
      expect([await count("sales"), await count("pg_prepared_xacts")]).toEqual([0, 1]);

      decision.open();
      await sold;
      await until(async () => (await count("pg_prepared_xacts")) === 0);
      expect(await count("sales")).toBe(1);
    }, 60_000);
  },
);
