import { expect, test } from "bun:test";
import { Validator } from "@seriousme/openapi-schema-validator";
import { run } from "../support/processes.ts";
import { needs } from "../support/tools.ts";
import { failureOf } from "../support/waiting.ts";
import { startShop } from "./fixture.ts";

const metricsOf = async (node) => (await node.fetch("/metrics")).text();
const seriesOf = (text) => text.match(/^\w+(\{.*\})?(?= )/gm);

async function startGuarded(access) {
  const { node } = await startShop({ access });

  const get = async (path, roles) => {
    const token = Array.isArray(roles)
      ? (await node.admin("tokens.create", { name: crypto.randomUUID(), roles })).token
      : roles;

    return node.fetch(path, { headers: token ? { Authorization: `Bearer ${token}` } : {} });
  };

  return { get, documentFor: async (roles) => (await get("/openapi.json", roles)).json() };
}

test.if(needs("prometheus", "promtool"))("promtool accepts /metrics", async () => {
  const { act, deposit, node } = await startShop();
  const check = async (text) => run(["promtool", "check", "metrics"], { stdin: Buffer.from(text) });

  await deposit("ann", 5);
  await act((ctx) => ctx.mark("here"));
  const text = await metricsOf(node);

  expect(await check(text)).toEqual({ status: 0, stdout: "", stderr: "" });
  expect((await check(text.replaceAll("rollbacks_total", "rollbacks"))).status).not.toBe(0);
});

test("/metrics has the counts, in cumulative buckets", async () => {
  const { act, deposit, node } = await startShop();

  await deposit("ann", 5);
  await deposit("ann", 5);
  await failureOf(deposit("ann", -99));
  await node.admin("applications.hold", { name: "ship" });
  await node.send("ship", null);
  await act((ctx) => ctx.send("dock", null));

  const response = await node.fetch("/metrics");
  const labels = 'group="desk",handler="deposit"';

  expect(response.headers.get("content-type")).toStartWith("text/plain; version=0.0.4");
  expect((await response.text()).split("\n")).toEqual(
    expect.arrayContaining([
      `syncpoint_transaction_duration_seconds_bucket{${labels},le="0.0001"} 2`,
      `syncpoint_transaction_duration_seconds_bucket{${labels},le="+Inf"} 2`,
      `syncpoint_transaction_duration_seconds_count{${labels}} 2`,
      `syncpoint_rollbacks_total{${labels}} 1`,
      'syncpoint_messages_queued{application="ship"} 1',
      'syncpoint_outputs_queued{terminal="dock"} 1',
    ]),
  );
});

test("no request adds a series", async () => {
  const { deposit, node, post } = await startShop();
  const before = seriesOf(await metricsOf(node));

  await deposit("ann", 5);
  await failureOf(deposit("bob", -1));
  await post("/rpc/desk/unknown", null);
  await post("/mcf/unknown", null, { "Syncpoint-Terminal": "stranger" });

  expect(before.length).toBeGreaterThan(100);
  expect(seriesOf(await metricsOf(node))).toEqual(before);
});

test("with access rules /metrics needs a viewer, even where calls are open", async () => {
  const { get } = await startGuarded({ otherwise: "anyone" });
  const statuses = [];

  for (const roles of [undefined, "wrong", ["teller"], ["node:viewer"]]) {
    statuses.push((await get("/metrics", roles)).status);
  }

  expect(statuses).toEqual([401, 401, 403, 200]);
});

test("a validator accepts /openapi.json, and its references lead somewhere", async () => {
  const { request } = await startShop();
  const { body } = await request("/openapi.json");
  const validator = new Validator();

  expect(await validator.validate(structuredClone(body))).toEqual({ valid: true });
  expect((await new Validator().validate({ ...body, info: {} })).valid).toBe(false);

  const { paths } = validator.resolveRefs();
  const bodyOf = (path) => paths[path].post.requestBody.content["application/json"].schema;
  const category = bodyOf("/rpc/desk/classify");

  expect(bodyOf("/rpc/desk/deposit").required).toEqual(["id", "amount"]);
  expect(category.properties.children.items.properties.name).toEqual({ type: "string" });
  expect(Object.keys(paths["/mcf/ship"].post.responses)).toEqual(["202", "default"]);
  expect(JSON.stringify(body)).not.toContain("bank");
});

test("/openapi.json shows a sender only what it may use", async () => {
  const { get, documentFor } = await startGuarded({
    services: { "desk/classify": "anyone", "desk/deposit": ["teller"] },
  });
  const pathsFor = async (roles) => Object.keys((await documentFor(roles)).paths);

  expect(await pathsFor()).toEqual(["/rpc/desk/classify"]);
  expect(JSON.stringify(await documentFor())).not.toContain("deposit");
  expect(await pathsFor(["teller"])).toEqual(["/rpc/desk/deposit", "/rpc/desk/classify"]);
  expect(await pathsFor(["node:viewer"])).toHaveLength(8);
  expect((await get("/openapi.json", "wrong")).status).toBe(401);

  const document = await documentFor(["teller"]);
  expect(document.paths["/rpc/desk/deposit"].post.security).toEqual([{ token: [] }]);
  expect(await new Validator().validate(document)).toEqual({ valid: true });
});

test("where nothing is open, /openapi.json needs a token", async () => {
  const { get } = await startGuarded({ otherwise: "authenticated" });
  expect((await get("/openapi.json")).status).toBe(401);
});

test("handlers are listed with their schemas, and internal ones without a route", async () => {
  const { node } = await startShop();
  const [post, run, deposit] = await node.admin("handlers.list");

  expect([post.route, run.route, run.input]).toEqual([undefined, "/rpc/desk/run", undefined]);
  expect(deposit).toMatchObject({
    input: { properties: { amount: { type: "number" }, at: {} } },
    output: { type: "number" },
  });
});
