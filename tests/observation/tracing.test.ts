import { expect, test } from "bun:test";
import { trace } from "@opentelemetry/api";
import {
  InMemorySpanExporter,
  SimpleSpanProcessor,
  TracerProvider,
} from "@opentelemetry/sdk-trace";
import { temporaryFolder } from "../support/folders.ts";
import { openSocket } from "../support/sockets.ts";
import { failureOf, until } from "../support/waiting.ts";
import { startCollector } from "./collector.ts";
import { SENDER_SPAN, startShop, TRACE_ID, TRACEPARENT } from "./fixture.ts";

async function startTraced(options) {
  const exporter = new InMemorySpanExporter();
  const tracing = new TracerProvider({ spanProcessors: [new SimpleSpanProcessor({ exporter })] });
  const spans = () => exporter.getFinishedSpans();

  /** The names from a span up to its root, or to the id of a parent elsewhere. */
  const ancestry = (span) => {
    const id = span.parentSpanContext?.spanId;
    const parent = spans().find((it) => it.spanContext().spanId === id);

    return [span.name, ...(parent ? ancestry(parent) : id ? [id] : [])];
  };

  const find = (name) => until(() => spans().find((it) => it.name === name));
  return { ...(await startShop({ tracing, ...options })), spans, ancestry, find };
}

test("a transaction and its branches continue the sender's trace", async () => {
  const { post, spans, ancestry, find, node } = await startTraced();

  await post("/rpc/desk/deposit", { id: "ann", amount: 1 }, { traceparent: TRACEPARENT });
  const [{ id, traceId }] = await node.admin("transactions.recent");

  expect(ancestry(await find("bank/post"))).toEqual([
    "bank/post",
    "desk/deposit",
    "transaction desk/deposit",
    SENDER_SPAN,
  ]);
  expect(ancestry(await find("sync"))[1]).toBe("transaction desk/deposit");
  expect(new Set(spans().map((it) => it.spanContext().traceId))).toEqual(new Set([traceId]));
  expect(traceId).toBe(TRACE_ID);
  expect((await find("transaction desk/deposit")).attributes["syncpoint.transaction.id"]).toBe(id);
});

test("a trace follows its messages through two queues and a restart", async () => {
  const data = temporaryFolder();
  const before = await startTraced({ data });

  await before.node.admin("applications.hold", { name: "order" });
  await before.post("/mcf/order", null, { traceparent: TRACEPARENT });
  await before.node.stop();

  const { node, ancestry, find, outputs } = await startTraced({ data });
  await node.admin("applications.release", { name: "order" });

  const shipping = await find("transaction post/ship");
  const [{ body }] = await outputs("dock");

  expect(ancestry(shipping)).toEqual([shipping.name, "transaction post/order", SENDER_SPAN]);
  expect(body).toBe(`00-${TRACE_ID}-${shipping.spanContext().spanId}-01`);
});

test("a trace follows a delayed message", async () => {
  const { act, clock, ancestry, find } = await startTraced();

  await act((ctx) => void ctx.enqueue("ship", null, { delayMs: 1000 }));
  await clock.advance(1000);

  expect(ancestry(await find("transaction post/ship"))[1]).toBe("transaction desk/run");
});

test("a provider that is not set up gives no traceparent", async () => {
  const { act } = await startShop({ tracing: trace.getTracerProvider() });
  expect(await act((ctx) => ctx.traceparent ?? null)).toBeNull();
});

test("an envelope's traceparent counts, and a call outside the transaction stays in the trace", async () => {
  const { act, node, ancestry, find } = await startTraced();
  const socket = await openSocket(node.url);

  socket.send({ type: "message", id: 1, application: "ship", traceparent: TRACEPARENT });
  expect(ancestry(await find("transaction post/ship")).at(-1)).toBe(SENDER_SPAN);

  await act((ctx) => ctx.call("bank", "post", { id: "ann", amount: 1 }, { outside: true }));
  expect(ancestry(await find("transaction bank/post"))[1]).toBe("transaction desk/run");
});

test("a malformed traceparent is ignored, and an unsampled one gives no spans", async () => {
  const { post, spans, ancestry, find } = await startTraced();
  const deposit = (traceparent) =>
    post("/rpc/desk/deposit", { id: "a", amount: 1 }, { traceparent });

  expect((await deposit(TRACEPARENT.replace(/01$/, "00"))).status).toBe(200);
  expect(spans()).toEqual([]);

  expect((await deposit(`00-${"0".repeat(32)}-${SENDER_SPAN}-01`)).status).toBe(200);
  expect(ancestry(await find("transaction desk/deposit"))).toHaveLength(1);
});

test("a failure marks its spans with its code", async () => {
  const { deposit, find } = await startTraced();
  await failureOf(deposit("ann", -1));

  for (const name of ["bank/post", "transaction desk/deposit"]) {
    const { status, attributes } = await find(name);
    expect([status.code, attributes["error.type"]]).toEqual([2, "NO_FUNDS"]);
  }
});

test("without tracing, a message keeps no traceparent", async () => {
  const { post, outputs } = await startShop();

  await post("/mcf/ship", null, { traceparent: TRACEPARENT });
  expect(await until(async () => (await outputs("dock"))[0])).toEqual({ sequence: 1, body: null });
});

test("a provider that throws costs no transaction", async () => {
  const faulty = { onStart() {}, onEnd: () => undefined.oops };
  const tracing = new TracerProvider({ spanProcessors: [faulty] });
  const { deposit, logs } = await startShop({ tracing });

  expect([await deposit("ann", 1), await deposit("ann", 1)]).toEqual([1, 2]);
  expect(logs.map(({ message }) => message)).toEqual(["The tracer failed, and spans are lost."]);
});

test("a stop sends the last spans to the collector", async () => {
  const collector = startCollector();
  const tracing = { url: collector.url, service: "shop", headers: { "x-team": "till" } };
  const { deposit, node } = await startShop({ tracing });

  await deposit("ann", 1);
  await node.stop();

  expect(collector.names()).toContain("bank/post");
  expect(collector.exports[0]).toMatchObject({ path: "/v1/traces", team: "till" });
  expect(collector.exports[0].resource.attributes).toContainEqual({
    key: "service.name",
    value: { stringValue: "shop" },
  });
});

test("a collector that refuses is logged, and the node stops cleanly", async () => {
  const { deposit, node, logs } = await startShop({ tracing: { url: startCollector(400).url } });

  await deposit("ann", 1);
  await node.stop();

  expect(logs).toMatchObject([
    { level: "warn", message: expect.stringContaining("Spans are lost") },
  ]);
});

test("wrong options are refused", async () => {
  const { url } = startCollector();
  const reasonFor = async (options) => (await failureOf(startShop(options))).message;

  expect(await reasonFor({ tracing: { url: "collector:4318" } })).toContain('"url" must be');
  expect(await reasonFor({ tracing: { url, ratio: 2 } })).toContain("from 0 to 1");
  expect(await reasonFor({ tracing: { url }, statistics: false })).toContain("tracing needs them");
});
