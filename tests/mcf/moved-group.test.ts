import { expect, test } from "bun:test";
import { mhp } from "syncpoint";
import { startWorld } from "../cluster/support/worlds.ts";
import { copy } from "./office.ts";

test("messages that wait for a group follow it to another node, in order", async () => {
  const groupsOf = () => [mhp("clerk", { concurrency: 1, applications: { copy: copy() } })];
  const { world, planOf, run } = await startWorld(["a", "b"], { groupsOf });

  await world.finish(world.monitor("a").group("clerk").hold());
  await run("a", (ctx) => [1, 2, 3].map((it) => ctx.enqueue("copy", it, { terminal: "out" })));

  world.crash("a");
  await world.finish(world.start("a", { ...planOf("a"), groups: ["script"] }));
  await world.until(async () => (await world.outputs("b", "out")).length === 3);

  expect(await world.outputs("b", "out")).toEqual([1, 2, 3]);
  expect(await world.monitor("a").mcf.inputs.lengthOf("copy")).toBe(0);
});
