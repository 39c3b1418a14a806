import { expect, test } from "bun:test";
import { dam, mhp, ServiceFailure, spp, tam, terminal } from "syncpoint";
import { z } from "zod";
import { bearer } from "../access/fixture.ts";
import { startNode } from "../support/nodes.ts";
import { failureOf, gate, isPending, until } from "../support/waiting.ts";

const stock = tam("stock", {
  schema: z.object({ code: z.string(), count: z.int().min(0) }),
  indexes: { byCode: { on: "code", unique: true } },
});
const ledger = dam("ledger", { blockSize: 4, blocks: 8 });

async function startShop(services = {}, applications = {}) {
  const adminToken = "t".repeat(32);
  const groups = [
    spp("shop", { services: { ping: () => "pong", ...services } }),
    mhp("desk", { applications }),
  ];
  const started = await startNode(
    { groups, tables: [stock, ledger], terminals: [terminal("out")] },
    { adminToken },
  );

  return { ...started, headers: bearer(adminToken) };
}

test("/admin lists its operations, reads with GET and changes only with POST", async () => {
  const { node, request, post, headers } = await startShop();

  expect((await request("/admin", { headers })).body).toContainEqual(
    expect.objectContaining({ name: "groups.hold", role: "node:operator", isAudited: true }),
  );
  expect((await request("/admin/groups/hold?name=shop", { headers })).status).toBe(405);
  expect((await post("/admin/groups/hold", { nam: "shop" }, headers)).body.code).toBe(
    "DCADMER_PARAM",
  );
  expect((await post("/admin/groups/hold", { name: "shp" }, headers)).status).toBe(404);
  expect((await post("/admin/groups/hold", { name: "shop" }, headers)).status).toBe(200);

  const call = node.call("shop", "ping");
  expect(await isPending(call)).toBe(true);

  await node.admin("groups.release", { name: "shop" });
  expect(await call).toBe("pong");

  expect((await request("/admin/audit/list?after=1&limit=1", { headers })).body).toMatchObject([
    {
      sequence: 2,
      by: "node:admin",
      address: "127.0.0.1",
      details: { name: "shop" },
      outcome: "ok",
    },
  ]);
});

test("every operation that only looks, and needs no input, answers a GET", async () => {
  const { node, request, headers } = await startShop();
  const looks = (await request("/admin", { headers })).body.filter(
    ({ isAudited, input }) => !isAudited && Object.values(input).every(({ required }) => !required),
  );

  for (const { name } of looks) {
    const { status } = await node.fetch(`/admin/${name.replace(".", "/")}`, { headers });
    expect([name, status]).toEqual([name, 200]);
  }

  expect(looks.length).toBeGreaterThan(15);
});

test("a handler runs operations and audits, and a rollback takes neither back", async () => {
  const { node } = await startShop({
    async close(_, ctx) {
      await ctx.admin("groups.stop", { name: "shop", service: "ping" });
      await ctx.audit("shop.closed", { reason: "flood" });
      throw new ServiceFailure("CLOSED", (await ctx.admin("status")).state);
    },
    backUp: (_, ctx) => ctx.admin("backup"),
  });

  expect((await failureOf(node.call("shop", "close"))).details).toBe("serving");
  expect((await failureOf(node.call("shop", "ping"))).code).toBe("DCRPCER_SERVICE_CLOSED");
  expect((await failureOf(node.call("shop", "backUp"))).code).toBe("DCADMER_PARAM");
  expect(await node.admin("audit.list")).toMatchObject([
    { action: "groups.stop", handler: "shop/close" },
    { action: "shop.closed", handler: "shop/close", details: { reason: "flood" } },
  ]);
});

test("an operator sees who waits for whom, and frees the lock", async () => {
  const stuck = gate();
  const { node } = await startShop({
    async hog(_, ctx) {
      await stock.write(ctx, "tea", { code: "T", count: 1 });
      await stuck.pass();
    },
    look: (_, ctx) => stock.read(ctx, "tea"),
  });

  const hog = failureOf(node.call("shop", "hog"));
  await stuck.reached;
  const look = node.call("shop", "look");
  await isPending(look);

  const [holder, waiter] = await node.admin("transactions.list");
  expect(holder).toMatchObject({ root: "shop/hog", state: "running" });
  expect(waiter).toMatchObject({
    root: "shop/look",
    state: "waiting for a lock",
    waitsFor: [holder.id],
  });
  expect(await node.admin("locks.list", { limit: 1 })).toEqual([
    { space: "tam:stock", key: "tea", mode: "update", holders: [holder.id], waiters: [waiter.id] },
  ]);

  await node.admin("transactions.rollback", { id: holder.id });
  expect([(await hog).code, await look]).toEqual(["DCTRNER_ROLLBACK", undefined]);
});

test.each([
  ["an outside call", (ctx) => ctx.call("shop", "slow", null, { outside: true })],
  ["a started call", (ctx) => ctx.startCall("shop", "slow").reply()],
])("a wait for %s is not shown as one for a lock or a slot", async (_, ask) => {
  const stuck = gate();
  const { node } = await startShop({ ask: (_, ctx) => ask(ctx), slow: () => stuck.pass() });

  const asked = node.call("shop", "ask");
  await stuck.reached;
  await isPending(asked);

  expect(await node.admin("transactions.list")).toContainEqual(
    expect.objectContaining({ root: "shop/ask", state: "waiting for a reply" }),
  );

  stuck.open();
  await asked;
});

test("held messages show in the queues and the catalog, and a dead letter is replayed", async () => {
  let isMended = false;
  const handler = (body, ctx) => {
    if (!isMended) throw new Error("broken");
    ctx.send("out", body);
  };
  const { node, outputs } = await startShop(
    {},
    { note: { type: "noans", retry: { attempts: 1 }, handler } },
  );

  await node.admin("applications.hold", { name: "note", side: "schedule" });
  const { id } = await node.send("note", "hello");

  expect((await node.admin("queues.list"))[0]).toEqual({
    kind: "input",
    name: "note",
    length: 1,
    state: "held",
  });
  expect(await node.admin("catalog")).toContainEqual(
    expect.objectContaining({ kind: "input queue", name: "note", records: 1 }),
  );

  await node.admin("applications.release", { name: "note" });
  await until(async () => (await node.admin("status")).deadLetters === 1);
  expect(await node.admin("dead-letters.list")).toMatchObject([
    { id, body: "hello", cause: "broken" },
  ]);

  isMended = true;
  await node.admin("dead-letters.replay", { id });
  expect(await outputs("out", "waitMs=60000")).toEqual([{ sequence: 1, body: "hello" }]);
});

test("an import is all or nothing, under the table's schema and indexes", async () => {
  const { node } = await startShop();
  const row = (line, key, code, count = 1) => ({ line, key, value: { code, count } });
  const load = (rows, mode) => node.admin("tables.import", { name: "stock", rows, mode });
  const keys = async () =>
    (await node.admin("tables.browse", { name: "stock" })).map(({ key }) => key);

  await load([row(2, "tea", "T")]);

  for (const [faulty, mode, reason] of [
    [row(9, "cups", "C", -1), "replace", "count"],
    [row(9, "cups", "T"), "merge", "byCode"],
    [row(9, "tea", "C"), "insert", "already has"],
    [row(9, "pots", "C"), "merge", "also that of line 2"],
  ]) {
    const { message } = await failureOf(load([row(2, "pots", "P"), faulty], mode));

    expect(message).toContain("line 9");
    expect(message).toContain(reason);
    expect(await keys()).toEqual(["tea"]);
  }

  expect(await load([row(2, "pots", "T")], "replace")).toEqual({ written: 1, deleted: 1 });
  expect(await keys()).toEqual(["pots"]);
});

test("blocks are imported within their file's bounds", async () => {
  const { node } = await startShop();
  const rows = [{ key: 7, value: Uint8Array.of(1, 2) }];
  const load = (more) => node.admin("tables.import", { name: "ledger", rows: [...rows, ...more] });

  expect((await failureOf(load([{ key: 8, value: Uint8Array.of(1) }]))).message).toContain("row 2");
  expect(await node.admin("tables.browse", { name: "ledger" })).toEqual([]);

  await load([]);
  expect(await node.admin("tables.browse", { name: "ledger" })).toEqual(rows);
});
