import { expect, test } from "bun:test";
import { asJson, asText } from "../../protocol/log.ts";
import { plainFields } from "../../protocol/log-fields.ts";
import { startNode } from "../support/nodes.ts";
import { failureOf, gate, isPending, until } from "../support/waiting.ts";
import { startShop } from "./fixture.ts";
import { apart } from "./worker-fixture.ts";

const messagesOf = ({ entries }) => entries.map(({ message }) => message);

test("a handler's line names it and its transaction, whatever its fields say", async () => {
  const { act, logs } = await startShop();

  const transaction = await act((ctx) => {
    ctx.log("warn", "Low.", { balance: 5n, transaction: "forged", user: { apiKey: "hush" } });
    return ctx.transactionId;
  });

  const fields = { balance: "5", user: { apiKey: "[hidden]" } };
  expect(logs).toEqual([
    { level: "warn", message: "Low.", handler: "desk/run", transaction, ...fields },
  ]);
  expect((await failureOf(act((ctx) => ctx.log("Low.")))).code).toBe("DCLOGER_PARAM_ARGS");
});

test("a handler can still log after its branch was rolled back", async () => {
  const { act, clock, logs } = await startShop();
  const stuck = gate();

  const script = (ctx) => stuck.pass().then(() => ctx.log("info", "Too late."));
  const late = failureOf(act(script, { timeoutMs: 10 }));

  await stuck.reached;
  await clock.advance(10);
  await late;
  stuck.open();

  expect(await until(() => logs[0])).toMatchObject({ message: "Too late." });
});

test("a handler in a worker logs, marks and measures", async () => {
  const { node, logs } = await startNode({ groups: [apart] });
  const transaction = await node.call("apart", "talk");
  const [{ points }] = await node.admin("transactions.recent");

  expect(logs).toMatchObject([{ transaction, error: expect.stringContaining("Error: cause") }]);
  expect(points).toMatchObject([{ name: "point", data: 1n }, { name: "section" }]);
});

test("a subscriber waits for a line of its level, and misses none between reads", async () => {
  const { act, node } = await startShop();
  const say = (level, message) => act((ctx) => ctx.log(level, message));

  await say("warn", "old");
  const { next } = await node.admin("logs.read");
  const reading = node.admin("logs.read", { after: next, level: "warn", waitMs: 1000 });

  await say("info", "quiet");
  expect(await isPending(reading)).toBe(true);

  await say("error", "first");
  await say("warn", "second");
  const page = await reading;

  expect(messagesOf(page)).toEqual(["first"]);
  expect(messagesOf(await node.admin("logs.read", { after: page.next }))).toEqual(["second"]);
});

test("a wait ends with its time, or with the node", async () => {
  const { node, clock } = await startShop();

  const timed = node.admin("logs.read", { waitMs: 500 });
  await clock.advance(500);
  expect(await timed).toEqual({ entries: [], next: 0, missed: 0 });

  const cut = node.admin("logs.read", { waitMs: 60_000 });
  await node.stop();
  expect((await cut).entries).toEqual([]);
});

test("a slow subscriber is told how much it missed, and one from before a restart begins anew", async () => {
  const { act, node } = await startShop();

  await act((ctx) => {
    for (let line = 1; line <= 1010; line++) ctx.log("info", `${line}`);
  });

  const page = await node.admin("logs.read", { after: 3, limit: 2 });
  expect([messagesOf(page), page.next, page.missed]).toEqual([["11", "12"], 12, 7]);
  expect(messagesOf(await node.admin("logs.read", { limit: 1 }))).toEqual(["1010"]);
  expect(messagesOf(await node.admin("logs.read", { after: 5000, limit: 1 }))).toEqual(["11"]);
});

test("a crash reaches subscribers with its stack", async () => {
  const { act, node } = await startShop();

  await failureOf(act(() => Promise.reject(new Error("outer", { cause: new Error("inner") }))));
  const [{ fields }] = (await node.admin("logs.read")).entries;

  expect(fields.error).toMatch(/Error: outer\n.*Caused by Error: inner/s);
});

test("no text forges a line, in either format", () => {
  const fields = { level: "error", note: "a\nb c", error: "Error: x\n2030 info forged" };
  const line = { time: new Date(0), level: "info", message: "one\ntwo\u001b[2J", fields };

  expect(asText(line).split("\n")).toEqual([
    '1970-01-01T00:00:00.000Z info one\\u000atwo\\u001b[2J level=error note="a\\nb c"',
    "  Error: x",
    "  2030 info forged",
  ]);
  expect(asJson(line)).not.toContain("\n");
  expect(JSON.parse(asJson(line))).toMatchObject({ level: "info", note: "a\nb c" });
});

test("any value can be a field, at a bounded size", () => {
  const circle = { password: "hush" };
  circle.self = circle;

  const fields = plainFields({
    circle,
    long: "x".repeat(10_000),
    bytes: new Uint8Array(3),
    day: new Date(0),
    half: ["\ud800"],
  });

  expect(fields).toEqual({
    circle: "[Object]",
    long: `${"x".repeat(4095)}…`,
    bytes: "[3 bytes]",
    day: "1970-01-01T00:00:00.000Z",
    half: ["\ufffd"],
  });
});
