import { describe, expect, test } from "bun:test";
import { operationTable } from "../../actors/operations/operation-table.ts";
import { reportRoutes } from "../../protocol/http/report-routes.ts";
import { requestRoutes } from "../../protocol/http/request-routes.ts";
import { socketRoute } from "../../protocol/http/socket-route.ts";
import { terminalRoutes } from "../../protocol/http/terminal-routes.ts";
import { checkEnvelope } from "../../protocol/websocket/envelope.ts";
import { failureOf } from "../support/waiting.ts";
import { bearer, connect, RULES, startGuarded } from "./fixture.ts";

const PARAMETERS = { group: "bank", service: "who", application: "ask", name: "audit" };

// Taken from the routers, so that a new route is walked too.
const routes = [requestRoutes, terminalRoutes, socketRoute]
  .flatMap((routesOf) => routesOf({}).routes)
  .map(({ method, path }) => ({
    method,
    path: `${path.replace(/:(\w+)/g, (_, name) => PARAMETERS[name])}?terminal=audit`,
  }));

const envelopes = {
  call: { group: "bank", service: "who" },
  message: { application: "ask" },
  ack: { sequence: 0 },
  begin: {},
  commit: { transaction: 1 },
  rollback: { transaction: 1 },
  connect: { group: "bank", service: "who" },
  send: { conversation: 1 },
  receive: { conversation: 1 },
  disconnect: { conversation: 1 },
  ping: {},
};

// With one rule open to anyone, a sender without a token gets past the door to each rule.
const systems = {
  "closed to strangers": RULES,
  "with one public service": { ...RULES, services: { "bank/rate": "anyone" } },
};

function send(node, { method, path }, token) {
  return node.request(path, {
    method,
    headers: { "Content-Type": "application/json", ...bearer(token) },
    body: method === "POST" ? '{"sequence":0}' : undefined,
  });
}

async function wrongTokens(node) {
  const right = await node.tokenFor("ann", ["teller", "node:admin"]);
  const revoked = await node.node.admin("tokens.create", { name: "bo", roles: ["node:admin"] });
  const expired = await node.tokenFor("cy", ["node:admin"], { expiresInMs: 10 });

  await node.node.admin("tokens.revoke", { id: revoked.id });
  await node.clock.advance(10);

  const altered = right.slice(0, -2) + (right.endsWith("AA") ? "BA" : "AA");
  return ["nonsense", "e30.e30.", altered, revoked.token, expired];
}

describe.each(Object.entries(systems))("a system %s", (_, access) => {
  test("refuses every route with no token, a wrong one or too low a role", async () => {
    const node = await startGuarded(access);
    const lowly = await node.tokenFor("dee", ["guest", "node:operator"]);
    const wrong = await wrongTokens(node);

    for (const route of routes) {
      for (const token of [undefined, ...wrong]) {
        const { status, headers } = await send(node, route, token);

        expect([route.path, status]).toEqual([route.path, 401]);
        expect(headers.get("www-authenticate")).toBe("Bearer");
      }

      expect((await send(node, route, lowly)).body).toMatchObject({ status: 403, number: -370 });
    }

    expect(routes.length).toBeGreaterThanOrEqual(5);
    expect(node.runs).toEqual([]);

    const teller = await node.tokenFor("eve", ["teller"]);
    const statuses = await Array.fromAsync(
      routes,
      async (it) => (await send(node, it, teller)).status,
    );

    // The last is /ws, which wants a handshake.
    expect(statuses).toEqual([200, 200, 200, 204, 400]);
  });

  test("tells neither its metrics nor its guarded handlers", async () => {
    const node = await startGuarded(access);
    const lowly = await node.tokenFor("dee", ["guest"]);
    const wrong = await wrongTokens(node);

    for (const { path } of reportRoutes({}).routes) {
      const get = (token) => node.node.fetch(path, { headers: bearer(token) });

      for (const token of wrong) expect((await get(token)).status).toBe(401);
      for (const token of [undefined, lowly])
        expect(await (await get(token)).text()).not.toMatch(/nested|desk|books/);

      expect(await (await get(await node.tokenFor("vi", ["node:viewer"]))).text()).toContain(
        "nested",
      );
    }
  });

  test("refuses every envelope likewise", async () => {
    const node = await startGuarded(access);
    const lowly = await node.tokenFor("dee", ["guest"]);

    for (const token of await wrongTokens(node))
      expect(await connect(node.node.url, token)).toBeUndefined();

    for (const token of [undefined, lowly]) {
      expect(await connect(node.node.url, token, "terminal=audit")).toBeUndefined();

      const socket = await connect(node.node.url, token);
      expect(socket === undefined).toBe(token === undefined && access === RULES);

      for (const [type, fields] of socket ? Object.entries(envelopes) : []) {
        if (type === "ping") continue;

        const answer = await socket.ask({ type, id: 1, ...fields });
        expect([type, answer.type]).toEqual([type, "error"]);
        if (["call", "message", "begin", "connect"].includes(type))
          expect(answer.error.status).toBe(token ? 403 : 401);
      }
    }

    expect(node.runs).toEqual([]);

    const teller = await connect(node.node.url, await node.tokenFor("eve", ["teller"]));

    expect(teller.socket.protocol).toBe("syncpoint.json");
    expect((await teller.ask({ type: "call", id: 1, ...envelopes.call })).body.caller.name).toBe(
      "eve",
    );
    expect((await teller.ask({ type: "begin", id: 2 })).type).not.toBe("error");
  });
});

test("the envelopes walked are all that there are", async () => {
  const { message } = await failureOf(Promise.try(() => checkEnvelope({ type: "other" })));
  const known = [...message.matchAll(/"(\w+)"/g)].map(([, type]) => type).slice(1);

  expect(known.sort()).toEqual(Object.keys(envelopes).sort());
});

test.each([
  ["with rules", RULES],
  ["without rules", null],
])("every operation of a system %s needs its role", async (_, access) => {
  const node = await startGuarded(access);
  const wrong = await wrongTokens(node);
  const below = {
    "node:viewer": await node.tokenFor("t", ["teller", "admin"]),
    "node:operator": await node.tokenFor("v", ["node:viewer"]),
    "node:admin": await node.tokenFor("o", ["node:operator"]),
  };

  const paths = Object.entries(operationTable).map(([name, { role }]) => [
    `/admin/${name.replace(".", "/")}`,
    role,
  ]);

  for (const [path, role] of [
    ...paths,
    ["/admin", "node:viewer"],
    ["/admin/unknown", "node:viewer"],
  ]) {
    for (const method of ["GET", "POST"]) {
      const statusWith = async (token) =>
        (await node.node.fetch(path, { method, headers: bearer(token) })).status;

      for (const token of [undefined, ...wrong])
        expect([path, await statusWith(token)]).toEqual([path, 401]);
      expect([path, await statusWith(below[role])]).toEqual([path, 403]);
    }
  }

  for (const route of [
    { method: "GET", path: "/auth/caller" },
    { method: "POST", path: "/auth/logout" },
  ]) {
    for (const token of [undefined, ...wrong])
      expect((await send(node, route, token)).status).toBe(401);
  }

  const status = await send(node, { method: "GET", path: "/admin/status" }, below["node:operator"]);
  expect(status.body.state).toBe("serving");
});
