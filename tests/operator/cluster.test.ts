import { expect, test } from "bun:test";
import { spp } from "syncpoint";
import { scrape } from "../../actors/observation/metrics.ts";
import { put, startWorld } from "../cluster/support/worlds.ts";
import { failureOf, gate, isPending } from "../support/waiting.ts";

test("a node reports its share of another's transaction as running, until that is decided", async () => {
  const { world, begin, on } = await startWorld(["a", "b"]);
  const operate = (name, input = {}) => world.monitor("b").operations.run(name, input, {});
  const outcome = async () => (await operate("journal.read"))[0].outcome;
  const pause = gate();

  const done = begin("a", async (ctx) => {
    await put("x", 1)(ctx);
    await on("b", ctx, (ctx) => ctx.journal("paid"));
    await pause.pass();
  });
  await world.finish(pause.reached);

  const [{ id }] = await operate("transactions.list");
  const refusal = await failureOf(world.finish(operate("transactions.rollback", { id })));

  expect(refusal.message).toContain('began on the node "a"');
  expect([await outcome(), (await operate("status")).transactions]).toEqual(["running", 1]);

  world.fate = ({ name }) => [name === "commit" ? 100 : 1];
  pause.open();
  await world.until(() => world.monitor("b").inDoubt.has(id));
  expect([await outcome(), await isPending(done)]).toEqual(["running", true]);

  await world.finish(done);
  await world.quiesce();
  expect(await outcome()).toBe("committed");
});

test("the metrics do not show a group that runs elsewhere as one that is down", async () => {
  const groupsOf = () => [spp("far", { services: {} })];
  const { world } = await startWorld(["a", "b"], { groupsOf, hosted: { a: [] } });
  const { text } = await scrape(world.monitor("a"));

  expect(text.match(/^syncpoint_group_serving.*/gm)).toEqual([
    'syncpoint_group_serving{group="script"} 1',
  ]);
});
