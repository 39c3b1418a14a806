import { expect, test } from "bun:test";
import { mhp, ServiceFailure, spp, tam } from "syncpoint";
import { EVERYTHING } from "../../storage/keys/range.ts";
import { startNode } from "../support/nodes.ts";
import { failureOf, gate, settle } from "../support/waiting.ts";

const HOUR = 3_600_000;
const rows = tam("rows");
const count = (ctx) => rows.update(ctx, "count", (value = 0) => value + 1);

function startWith(before = () => {}, options = {}) {
  const handler = async (_, ctx) => {
    await before();
    return count(ctx);
  };
  const groups = [
    spp("app", { services: { count: handler, other: handler } }),
    mhp("desk", {
      applications: { note: { type: "noans", handler }, ask: { type: "ans", handler } },
    }),
  ];

  return startNode({ groups, tables: [rows] }, options);
}

test.each(["/rpc/app/count", "/mcf/ask", "/mcf/note"])(
  "a repeat of %s gets the first answer, also after a restart",
  async (path) => {
    const { node, post, store } = await startWith();
    const { status, body } = await post(path, 1, { "Idempotency-Key": "k" });

    expect(await post(path, 1, { "Idempotency-Key": "k" })).toMatchObject({ status, body });
    await node.stop();

    const again = await startWith(undefined, { store });
    expect(await again.post(path, 1, { "Idempotency-Key": "k" })).toMatchObject({ status, body });
    expect(await again.node.call("app", "count")).toBe(2);
  },
);

test("a duplicate that comes while the first runs waits for its result", async () => {
  const running = gate();
  const { node } = await startWith(running.pass);
  const call = () => node.call("app", "count", null, { key: "k" });

  const first = call();
  await running.reached;
  const second = call();
  running.open();

  expect(await Promise.all([first, second])).toEqual([1, 1]);
});

test("a key cannot be used with another body or service", async () => {
  const { post } = await startWith();
  const reused = { status: 422, body: { code: "IDEMPOTENCY_KEY_REUSED" } };

  await post("/rpc/app/count", 1, { "Idempotency-Key": "k" });

  expect(await post("/rpc/app/count", 2, { "Idempotency-Key": "k" })).toMatchObject(reused);
  expect(await post("/rpc/app/other", 1, { "Idempotency-Key": "k" })).toMatchObject(reused);
});

test("a request that failed may be tried again with its key", async () => {
  let tries = 0;
  const { node } = await startWith(
    () => ++tries === 1 && Promise.reject(new ServiceFailure("NOT_YET")),
  );

  await failureOf(node.call("app", "count", null, { key: "k" }));

  expect(await node.call("app", "count", null, { key: "k" })).toBe(1);
});

test("a key is kept for 24 hours, and its record is then removed", async () => {
  const { node, clock, store } = await startWith();
  const call = () => node.call("app", "count", null, { key: "k" });

  await call();
  await clock.advance(24 * HOUR - 1);
  expect(await call()).toBe(1);

  await clock.advance(1);
  expect(await call()).toBe(2);

  await clock.advance(HOUR);
  expect(await call()).toBe(2);

  await clock.advance(36 * HOUR);
  await node.stop();

  for (const space of ["idempotency:outcomes", "idempotency:sweeps"]) {
    expect(store.scan(space, { range: EVERYTHING, reverse: false, limit: 9 })).toEqual([]);
  }
});

test("duplicates that wait for one request count towards limits.requests", async () => {
  const running = gate();
  const groups = [spp("app", { services: { slow: () => running.pass() } })];
  const { node } = await startNode({ groups, limits: { requests: 2 } });
  const call = () => node.call("app", "slow", null, { key: "k" });

  const admitted = [call(), call()];
  expect(await failureOf(call())).toMatchObject({ status: 429 });
  running.open("done");

  expect([...(await Promise.all(admitted)), await call()]).toEqual(["done", "done", "done"]);
});

test("a sweep removes every expired key, page after page, and no other", async () => {
  const { node, clock, store } = await startWith();
  const call = (key) => node.call("app", "count", null, { key });

  await Promise.all(Array.from({ length: 1200 }, (_, index) => call(`old-${index}`)));
  await clock.advance(20 * HOUR);
  await call("old-5-but-young");
  await clock.advance(17 * HOUR, () => settle(20));
  await node.stop();

  expect(
    store.scan("idempotency:outcomes", { range: EVERYTHING, reverse: false, limit: 9 }),
  ).toHaveLength(1);
});
