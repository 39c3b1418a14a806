import { expect, test } from "bun:test";
import { threadId } from "node:worker_threads";
import { spp, tam } from "syncpoint";
import { startNode } from "../support/nodes.ts";
import { failureOf, gate, until } from "../support/waiting.ts";

const starts = tam("starts");

const services = {
  where: () => threadId,
  starts: (_, ctx) => starts.read(ctx, "all"),
  exitOn(name) {
    new BroadcastChannel(name).onmessage = () => process.exit();
  },
};

const pool = spp("pool", {
  isolation: "worker",
  resident: 2,
  services,
  onStart: (life) => life.transaction((ctx) => starts.update(ctx, "all", (n = 0) => n + 1)),
});

function begin(drive) {
  return startNode({ groups: [pool, spp("driver", { services: { drive } })], tables: [starts] });
}

test("the resident threads have run onStart when the node serves", async () => {
  const { node } = await begin(() => {});

  expect(await node.call(pool, "starts")).toBe(2);
});

test("chained calls keep their thread to themselves until their caller ends", async () => {
  const between = gate();
  const { node, clock } = await begin(async (_, ctx) => {
    const first = await ctx.call(pool, "where", null, { chained: true });

    await between.pass();
    return [first, await ctx.call(pool, "where", null, { chained: true })];
  });

  const chain = node.call("driver", "drive");
  await between.reached;

  const other = await node.call(pool, "where");
  between.open();

  const [first, second] = await chain;
  expect(second).toBe(first);
  expect(other).not.toBe(first);

  await clock.advance(0);
  expect(await node.call(pool, "where")).toBe(first);
});

test("a chain whose thread has ended fails, rather than go on without its state", async () => {
  const between = gate();
  const { node, logs } = await begin(async (_, ctx) => {
    await ctx.call(pool, "exitOn", "end-chain", { chained: true });
    await between.pass();
    return ctx.call(pool, "where");
  });

  const failure = failureOf(node.call("driver", "drive"));
  await between.reached;

  const channel = new BroadcastChannel("end-chain");
  channel.postMessage(null);
  await until(() => logs.some(({ message }) => message.includes("has failed")));
  channel.close();
  between.open();

  expect((await failure).message).toContain("chained calls");
});
