import { expect, test } from "bun:test";
import { defineSystem, spp } from "syncpoint";
import { MemoryStore } from "../../storage/memory/memory-store.ts";
import { startNode } from "../support/nodes.ts";
import { settle, until } from "../support/waiting.ts";
import { bearer, connect, RULES, startGuarded } from "./fixture.ts";
import { apart } from "./worker-fixture.ts";

test("the caller reaches called services, and follows messages through a timer and a restart", async () => {
  const store = new MemoryStore();
  const first = await startGuarded(RULES, { store });
  const ann = bearer(await first.tokenFor("ann", ["teller"]));
  const caller = { name: "ann", roles: ["teller"] };

  expect((await first.post("/rpc/bank/nested", null, ann)).body.caller).toEqual(caller);
  expect((await first.post("/mcf/ask", null, ann)).body.caller).toEqual(caller);
  expect((await first.post("/mcf/note", null, ann)).status).toBe(202);

  await until(async () => (await first.node.admin("timers.list")).length > 0);
  await first.node.stop();

  const second = await startGuarded(RULES, { store, clock: first.clock });
  await second.clock.advance(1000);

  const { body } = await second.request("/terminals/audit/messages?waitMs=60000", { headers: ann });
  expect(body.messages[0].body.caller).toEqual(caller);
});

test("a handler in a worker thread has its caller, and can operate and audit", async () => {
  const { node, post, clock } = await startNode({
    groups: [apart],
    access: { otherwise: "authenticated" },
  });
  const { token } = await node.admin("tokens.create", { name: "ann" });

  expect((await post("/rpc/apart/look", null, bearer(token))).body).toEqual({
    caller: { name: "ann", roles: [] },
    startedAt: new Date(clock.now()).toISOString(),
  });
  expect((await node.admin("audit.list")).at(-1)).toMatchObject({ action: "looked", by: "ann" });
});

test("a system without rules looks at no token, and has no caller", async () => {
  const { post } = await startGuarded(null);
  expect((await post("/rpc/bank/who", null, bearer("anything"))).body.caller).toBeNull();
});

test("an idempotency key belongs to its caller, under any of that caller's tokens", async () => {
  const { post, tokenFor } = await startGuarded();
  const ask = async (name) => {
    const headers = { ...bearer(await tokenFor(name, ["teller"])), "Idempotency-Key": "k" };
    const { body } = await post("/mcf/ask", null, headers);

    return [body.caller.name, body.run];
  };

  expect([await ask("ann"), await ask("bob"), await ask("ann")]).toEqual([
    ["ann", 1],
    ["bob", 2],
    ["ann", 1],
  ]);
});

test("a member of a family is for its owner alone", async () => {
  const { node, post, request, tokenFor } = await startGuarded();
  const ann = await tokenFor("ann", ["teller"], { terminals: ["pos-7", "pos-north-*"] });
  const bob = await tokenFor("bob", ["teller"]);
  const bobs = await connect(node.url, bob, "terminal=pos-bob");

  for (const name of ["pos-ann", "pos-7", "pos-north-2"]) {
    const read = (token) => request(`/terminals/${name}/messages`, { headers: bearer(token) });
    await post("/mcf/tell", name, bearer(ann));

    expect((await read(bob)).status).toBe(403);
    expect((await post(`/terminals/${name}/ack`, { sequence: 1 }, bearer(bob))).status).toBe(403);
    expect(
      (await post("/mcf/ask", null, { ...bearer(bob), "Syncpoint-Terminal": name })).status,
    ).toBe(403);
    expect(
      (await bobs.ask({ type: "message", id: 1, application: "ask", terminal: name })).error.status,
    ).toBe(403);
    expect(await connect(node.url, bob, `terminal=${name}`)).toBeUndefined();
    expect((await read(ann)).body.messages).toEqual([{ sequence: 1, body: "private" }]);
  }
});

test("the most specific rule decides, and what has none is closed", async () => {
  const { post, tokenFor } = await startGuarded({
    groups: { bank: "authenticated" },
    services: { "bank/rate": "anyone", "bank/nested": ["boss"] },
  });
  const ann = bearer(await tokenFor("ann", []));
  const admin = bearer(await tokenFor("root", ["node:admin"]));
  const statuses = (path) =>
    Array.fromAsync([{}, ann, admin], async (it) => (await post(path, null, it)).status);

  expect(await statuses("/rpc/bank/rate")).toEqual([200, 200, 200]);
  expect(await statuses("/rpc/bank/who")).toEqual([401, 200, 200]);
  expect(await statuses("/rpc/bank/nested")).toEqual([401, 403, 200]);
  expect(await statuses("/mcf/ask")).toEqual([401, 403, 200]);
  expect(await statuses("/rpc/books/who")).toEqual([404, 404, 404]);
});

test.each([
  [{ groups: { bnak: ["a"] } }, '"bnak" is not one of'],
  [{ services: { who: ["a"] } }, '"who" is not one of'],
  [{ groups: { bank: "teller" } }, "must be an array of roles"],
  [{ jwt: { issuer: "i", audience: "a" } }, "exactly one of"],
  [{ jwt: { issuer: "i", audience: "a", secret: "short" } }, "32 characters"],
])("the rules %j are refused", (access, reason) => {
  const groups = [spp("bank", { services: { who: () => null } })];
  expect(() => defineSystem({ groups, access })).toThrow(reason);
});

test("a connection and a waiting read end with their token", async () => {
  const { node, clock, request, tokenFor } = await startGuarded();
  const { id, token } = await node.admin("tokens.create", { name: "ann", roles: ["teller"] });
  const revoked = await connect(node.url, token);
  const expiring = await connect(
    node.url,
    await tokenFor("bob", ["teller"], { expiresInMs: 5000 }),
  );
  const reading = node.fetch("/terminals/audit/messages?waitMs=60000", { headers: bearer(token) });

  await settle();
  await node.admin("tokens.revoke", { id });
  await node.send("tell", "audit");

  expect((await revoked.closed).code).toBe(4401);
  expect((await reading).status).toBe(401);
  expect((await request("/auth/caller", { headers: bearer(token) })).status).toBe(401);

  await clock.advance(4999);
  expect((await expiring.ask({ type: "ping", id: 1 })).type).toBe("accepted");

  await clock.advance(1);
  expect((await expiring.closed).code).toBe(4401);
});

test("each caller has a rate limit of its own, on every transport", async () => {
  const { node, clock, post, tokenFor } = await startGuarded({
    ...RULES,
    rateLimit: { perSecond: 1, burst: 2 },
  });
  const [ann, bob] = [await tokenFor("ann", ["teller"]), await tokenFor("bob", ["teller"])];
  const call = (token) => post("/rpc/bank/who", null, bearer(token));
  const socket = await connect(node.url, ann);

  expect([(await call(ann)).status, (await call(ann)).status]).toEqual([200, 200]);

  const refused = await call(ann);
  expect([refused.body.code, refused.headers.get("retry-after")]).toEqual(["RATE_LIMITED", "1"]);
  expect((await socket.ask({ type: "message", id: 1, application: "ask" })).error.status).toBe(429);
  expect((await call(bob)).status).toBe(200);

  await clock.advance(1000);
  expect([(await call(ann)).status, (await call(ann)).status]).toEqual([200, 429]);
});
