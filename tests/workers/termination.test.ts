import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { DEFAULT_IDLE_MS } from "../../actors/groups/scheduling-options.ts";
import { GRACE_MS } from "../../actors/workers/thread-machine.ts";
import { temporaryFolder } from "../support/folders.ts";
import { startNode } from "../support/nodes.ts";
import { failureOf, gate, isPending, until } from "../support/waiting.ts";
import { risky, steady, stock } from "./fixtures/risky.ts";

async function begin() {
  const gates = { spin: gate(), a: gate(), b: gate() };
  const groups = [risky, steady((name) => gates[name].pass())];
  const started = await startNode({ groups, tables: [stock] });
  const threadId = async () => (await started.node.call(risky, "where")).threadId;

  gates.spin.open();
  return { ...started, gates, threadId };
}

test("a handler that spins with a lock is terminated, and costs only its own transaction", async () => {
  const { node, post, clock, logs, gates, threadId } = await begin();

  await node.call(risky, "write", 10);
  const first = await threadId();
  const spinning = post("/rpc/risky/spin", null);
  await gates.spin.reached;

  const neighbour = node.call(risky, "wait", "a");
  const locked = node.call("steady", "read", "bolts");
  await gates.a.reached;

  expect(await node.call("steady", "peek", "bolts")).toBe(10);
  expect(await isPending(locked)).toBe(true);

  await clock.advance(1000);
  expect((await spinning).status).toBe(504);
  expect(await locked).toBe(10);

  await clock.advance(GRACE_MS);
  expect(logs.at(-1).message).toContain("was terminated");

  gates.a.open();
  expect(await node.call("steady", "read", "a")).toBe(await neighbour);

  await node.call(risky, "write", 11);
  expect(await node.call("steady", "read", "bolts")).toBe(11);
  expect(await threadId()).not.toBe(first);
});

test("a handler that exits fails at once, and its thread is replaced", async () => {
  const { node, logs, threadId } = await begin();
  const first = await threadId();

  expect((await failureOf(node.call(risky, "exit"))).code).toBe("DCRPCER_SERVICE_TERMINATED");
  expect(logs.at(-1).error.message).toContain("exited with code 3");
  expect(await node.call("steady", "read", "bolts")).toBeUndefined();
  expect(await threadId()).not.toBe(first);
});

test("the supervisor restarts a group whose last thread ends between requests", async () => {
  const { node, logs, clock, threadId } = await begin();
  const first = await threadId();

  await node.call(risky, "exitOn", "quit");
  const channel = new BroadcastChannel("quit");
  channel.postMessage(null);
  await until(() => logs.some(({ message }) => message === 'The group "risky" has failed.'));
  channel.close();

  const next = threadId();
  await clock.advance(1000);
  expect(await next).not.toBe(first);
});

test("threads start as requests need them, and all but one end when idle", async () => {
  const { node, clock, gates, threadId } = await begin();
  const meetBoth = async () => {
    Object.assign(gates, { a: gate(), b: gate() });
    const ids = Promise.all(["a", "b"].map((name) => node.call(risky, "wait", name)));

    await Promise.all([gates.a.reached, gates.b.reached]);
    gates.a.open();
    gates.b.open();
    return new Set(await ids);
  };

  const before = await meetBoth();
  expect(before.size).toBe(2);
  expect(await meetBoth()).toEqual(before);

  await clock.advance(10 * DEFAULT_IDLE_MS);
  expect(before).toContain(await threadId());
  expect((await meetBoth()).intersection(before).size).toBe(1);
});

test("a stop runs onStop in the thread", async () => {
  const { node } = await begin();
  const file = join(temporaryFolder(), "log");

  await node.call(risky, "logTo", file);
  await node.stop();

  expect(readFileSync(file, "utf8")).toBe("onStop\n");
});

test("a stop does not wait for a handler that spins", async () => {
  const { node, clock, gates } = await begin();
  const spinning = failureOf(node.call(risky, "spin"));

  await gates.spin.reached;
  const stopping = node.stop();
  await until(async () => (await clock.advance(500)) ?? !(await isPending(stopping)));

  expect((await spinning).status).toBe(504);
});
