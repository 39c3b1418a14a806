import { expect, test } from "bun:test";
import { spp } from "syncpoint";
import { startNode } from "../support/nodes.ts";
import { failureOf } from "../support/waiting.ts";
import { isolated, tables } from "./fixtures/isolated.ts";

test("indexes, counters, ranges, named locks and the journal work from a worker", async () => {
  const { node } = await startNode({ groups: [isolated], tables });

  await node.call("isolated", "register", "a");

  expect(await failureOf(node.call("isolated", "register", "a"))).toMatchObject({
    code: "DCTAMER_EXKEY",
    details: { index: "email" },
  });
  expect(await node.call("isolated", "look", "a")).toEqual({
    user: { key: 1, value: { email: "a" } },
    blocks: [0, 1, 0],
    outcomes: ["committed", "rolledBack"],
  });
});

test("two branches of one transaction, in two threads, lose no update", async () => {
  const both = async (_, ctx) => {
    await Promise.all(["ab", "ba"].map((names) => ctx.call("isolated", "add", names)));
  };
  const { node } = await startNode({
    groups: [isolated, spp("app", { services: { both } })],
    tables,
  });

  await node.call("app", "both");

  expect(await node.call("isolated", "total")).toBe(400);
});
