import { describe, expect, test } from "bun:test";
import { join } from "node:path";
import { sql } from "drizzle-orm";
import { systemClock } from "../../protocol/clock.ts";
import { temporaryFolder } from "../support/folders.ts";
import { startNode } from "../support/nodes.ts";
import { freePort, launch, postJson, SYNCPOINT } from "../support/processes.ts";
import { seededRandom } from "../support/random.ts";
import { failureOf, until } from "../support/waiting.ts";
import { connect, hasPostgres, usePostgres } from "./server.ts";
import { CREATE, shopSystem, wallets } from "./shop.ts";

const PREPARED = "SELECT gid FROM pg_prepared_xacts WHERE database = current_database()";
const balanced = (count) => ({ wallets: count, tills: 0 - count });

describe.if(hasPostgres)("PostgreSQL as a resource", () => {
  const newDatabase = usePostgres();

  async function startShop(options) {
    const database = await newDatabase();
    await database.query(CREATE);

    const { node } = await startNode(shopSystem(database.url, options), { clock: systemClock });
    return { ...database, call: (service, body) => node.call("shop", service, body) };
  }

  test("its rows commit and roll back with the tables", async () => {
    const { call, query } = await startShop();

    await call("move", { wallet: 1, till: 1 });
    await failureOf(call("move", { wallet: 1, till: 1, isRefused: true }));

    expect(await call("totals")).toEqual(balanced(1));
    expect(await query(PREPARED)).toEqual([]);
  });

  test.each([true, false])(
    "a failed statement dooms the transaction, even if it is caught (with a table: %p)",
    async (hasTable) => {
      const codes = [];
      const more = ({ shop, credit, debit }) => ({
        async forgive(_, ctx) {
          if (hasTable) await debit(ctx, 1);
          await credit(ctx, 1);
          await shop
            .db(ctx)
            .insert(wallets)
            .values({ id: 1 })
            .catch(({ cause }) => codes.push(cause.code));
        },
      });
      const { call } = await startShop({ more });

      expect(await failureOf(call("forgive"))).toMatchObject({ code: "DCTRNER_ROLLBACK" });
      expect(codes).toEqual(["23505"]);
      expect(await call("totals")).toEqual(balanced(0));
    },
  );

  test("a handler cannot commit the SQL by itself", async () => {
    const more = ({ shop, credit }) => ({
      sneak: (text, ctx) => credit(ctx, 1).then(() => shop.db(ctx).execute(sql.raw(text))),
    });
    const { call } = await startShop({ more });

    for (const text of ["COMMIT", " /* now */ end", "SELECT 1; COMMIT"])
      await failureOf(call("sneak", text));

    expect(await call("totals")).toEqual(balanced(0));
  });

  test("conflicts, and deadlocks through its rows and connections, are rerun until all succeed", async () => {
    const random = seededRandom();
    const { call } = await startShop({ connections: 3 });

    const moves = Array.from({ length: 30 }, () =>
      call("move", { wallet: random(2), till: random(2), isSqlFirst: random(2) === 0 }),
    );
    const audits = await Promise.all(
      [5, 10, 15].map((index) => moves[index].then(() => call("totals"))),
    );
    await Promise.all(moves);

    for (const { wallets, tills } of audits) expect(wallets + tills).toBe(0);
    expect(await call("totals")).toEqual(balanced(30));
  });

  test("through kills of the node and of the server, each move applies once and nothing stays prepared", async () => {
    const random = seededRandom();
    const database = await newDatabase();
    await database.query(CREATE);

    const foreign = await connect(database.url);
    await foreign.query(
      "BEGIN; CREATE TABLE other (id int); PREPARE TRANSACTION 'syncpoint:another-node:shop:1'",
    );

    const command = [
      ...SYNCPOINT,
      "start",
      join(import.meta.dirname, "shop.ts"),
      "--data",
      temporaryFolder(),
      "--port",
      String(freePort()),
    ];
    const start = () => launch(command, { env: { SHOP_URL: database.url } });
    let node = await start();
    let [sent, done, isOver] = [0, 0, false];

    const client = async (own) => {
      while (!isOver) {
        const headers = { "Idempotency-Key": `key-${sent++}` };
        const attempt = () =>
          postJson(`${node.url}/rpc/shop/move`, { wallet: own, till: random(10) }, headers).catch(
            () => undefined,
          );

        while ((await attempt())?.status !== 200) await Bun.sleep(20);
        done++;
      }
    };
    const clients = [0, 1, 2, 3].map(client);

    for (const victim of ["node", "server", "node", "node"]) {
      const target = done + 5 + random(30);
      await until(() => done >= target);

      if (victim === "server") await database.crash().then(database.start);
      else node = await node.end("SIGKILL").then(start);
    }

    isOver = true;
    await Promise.all(clients);

    expect((await postJson(`${node.url}/rpc/shop/totals`)).body).toEqual(balanced(sent));
    expect(await database.query(PREPARED)).toEqual([{ gid: "syncpoint:another-node:shop:1" }]);
  });
});

describe.if(hasPostgres)("a server that forbids prepared transactions", () => {
  const newDatabase = usePostgres({});

  test("is reported at the start, with the setting to change", async () => {
    const { url } = await newDatabase();

    expect((await failureOf(startNode(shopSystem(url)))).message).toContain(
      "Set max_prepared_transactions",
    );
  });
});
