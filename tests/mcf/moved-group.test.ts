import { expect, test } from "bun:test";
import { mhp } from "syncpoint";
import { startWorld } from "../cluster/support/worlds.ts";
import { copy } from "./office.ts";

test("messages for a group that the node no longer hosts are reported, and kept until it does", async () => {
  const groupsOf = () => [mhp("clerk", { concurrency: 1, applications: { copy: copy() } })];
  const { world, planOf, run } = await startWorld(["a", "b"], { groupsOf });

  await world.finish(world.monitor("a").group("clerk").hold());
  await run("a", (ctx) => [1, 2, 3].map((it) => ctx.enqueue("copy", it, { terminal: "out" })));

  world.crash("a");
  await world.finish(world.start("a", { ...planOf("a"), groups: ["script"] }));
  expect(world.logs.map(({ message }) => message)).toContain(
    'Messages for "copy" wait until this node hosts "clerk" again.',
  );

  world.crash("a");
  await world.finish(world.start("a"));
  await world.finish(world.monitor("a").group("clerk").release());
  await world.until(async () => (await world.outputs("a", "out")).length === 3);

  expect([await world.outputs("a", "out"), await world.outputs("b", "out")]).toEqual([
    [1, 2, 3],
    [],
  ]);
});
