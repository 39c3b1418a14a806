// PostgreSQL where it meets the other features.
import { describe, expect, test } from "bun:test";
import { sql } from "drizzle-orm";
import { systemClock } from "../../protocol/clock.ts";
import { cont, copy, noans, rows, startOffice } from "../mcf/office.ts";
import { temporaryFolder } from "../support/folders.ts";
import { startNode } from "../support/nodes.ts";
import { launch, postJson, SYNCPOINT } from "../support/processes.ts";
import { failureOf, until } from "../support/waiting.ts";
import { connect, hasPostgres, usePostgres } from "./server.ts";
import { CREATE, shopSystem, tills } from "./shop.ts";

describe.if(hasPostgres)("PostgreSQL", () => {
  const newDatabase = usePostgres();

  test("a prepare that never answers ends at a time limit, and frees its locks", async () => {
    const { url, query } = await newDatabase();
    const more = ({ shop, debit }) => ({
      async claim(_, ctx) {
        await debit(ctx, 1);
        await shop.db(ctx).execute(sql`INSERT INTO seats VALUES (1)`);
      },
      till: (_, ctx) => tills.read(ctx, 1),
    });

    await query("CREATE TABLE seats (id int UNIQUE DEFERRABLE INITIALLY DEFERRED)");
    await (await connect(url)).query("BEGIN; INSERT INTO seats VALUES (1)");

    const { node, clock } = await startNode(shopSystem(url, { more }));
    const failure = failureOf(node.call("shop", "claim"));
    const WAITING = "SELECT FROM pg_stat_activity WHERE wait_event_type = 'Lock'";

    await until(async () => (await query(WAITING)).length > 0);
    await clock.advance(60_000);

    expect((await failure).code).toBe("DCTRNER_ROLLBACK");
    expect(await node.call("shop", "till")).toBeUndefined();
  });

  test("commits and rolls back with a handler in a worker", async () => {
    const { url, query } = await newDatabase();
    const app = `${import.meta.dir}/threaded-shop.ts`;

    await query(CREATE);

    const start = [...SYNCPOINT, "start", app, "--port", "0", "--data", temporaryFolder()];
    const node = await launch(start, { env: { ...process.env, SHOP_URL: url } });
    const call = (service, body) => postJson(`${node.url}/rpc/shop/${service}`, body);

    expect((await call("move", { wallet: 1, till: 1 })).status).toBe(200);
    expect((await call("move", { wallet: 1, till: 1, isRefused: true })).status).toBe(422);
    expect((await call("totals")).body).toEqual({ wallets: 1, tills: -1 });
  });

  test("as the store keeps queues, timers, dialogues and dead letters over a restart", async () => {
    const { url } = await newDatabase();
    const applications = {
      copy: copy(),
      tally: noans(async (number, ctx) => {
        await rows.update(ctx, "sum", (sum = 0) => sum + number);
        ctx.send(ctx.message.terminal, number);
      }),
      fail: noans(() => Promise.reject(new Error("No.")), { retry: { backoffMs: 1 } }),
      count: cont(async (_, { dialogue }) => {
        const count = ((await dialogue.read()) ?? 0) + 1;

        dialogue.write(count);
        return count;
      }),
    };

    // With no cache and a fold after each commit, nearly every read goes to the server.
    const limits = { cacheBytes: 0, checkpointBytes: 1 };
    const start = () => startOffice(applications, { limits }, { store: url, clock: systemClock });
    const numbers = Array.from({ length: 20 }, (_, index) => index + 1);
    const terminals = ["pos-1", "pos-2", "pos-3"];

    const first = await start();
    await first.from("pos-9", "count");
    await first.node.send("fail");
    await first.run((ctx) => ctx.enqueue("copy", "late", { delayMs: 200 }));
    await Promise.all(
      terminals.flatMap((name) => numbers.map((it) => first.from(name, "tally", it))),
    );
    await first.node.stop();

    const { awaitSent, awaitDeadLetters, from, run } = await start();
    for (const name of terminals) expect(await awaitSent(20, name)).toEqual(numbers);

    expect(await run((ctx) => rows.read(ctx, "sum"))).toBe(630);
    expect(await awaitSent(1)).toEqual(["late"]);
    expect(await awaitDeadLetters(1)).toMatchObject([{ application: "fail", attempt: 3 }]);
    expect(await from("pos-9", "count")).toBe(2);
  });
});
