import { expect, test } from "bun:test";
import { spp } from "syncpoint";
import { startNode } from "../support/nodes.ts";
import { gate, until } from "../support/waiting.ts";
import { pool, tallies, threaded } from "./fixtures/threaded.ts";

test("a handler in a worker demarcates, starts calls, retries and leaves effects", async () => {
  const plain = spp("plain", {
    services: {
      origin: (_, ctx) => ctx.origin.service,
      keys: (_, ctx) => Array.fromAsync(tallies.scan(ctx), ({ key }) => key),
    },
  });
  const { node } = await startNode({ groups: [threaded, plain], tables: [tallies] });

  expect(await node.call(threaded, "batch", null)).toEqual([2, true, false, "threaded/batch"]);
  expect(await node.call(plain, "keys", null)).toEqual(["block"]);
  expect(await until(() => node.call(threaded, "effects", null))).toBe(1);
});

test("chained calls keep a worker's thread to themselves", async () => {
  const between = gate();
  const plain = spp("plain", {
    services: {
      async chain(_, ctx) {
        const first = await ctx.call(pool, "thread", null, { chained: true });
        await between.pass();
        return [first, await ctx.call(pool, "thread", null)];
      },
    },
  });
  const { node } = await startNode({ groups: [pool, plain] });

  const chain = node.call(plain, "chain", null);
  await between.reached;
  const other = await node.call(pool, "thread", null);
  between.open();
  const [first, last] = await chain;

  expect(last).toBe(first);
  expect(other).not.toBe(first);
});
