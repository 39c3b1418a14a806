import { expect, test } from "bun:test";
import { mhp, ServiceFailure, schedule, terminal } from "syncpoint";
import { failureOf } from "../support/waiting.ts";
import { startWorld } from "./support/worlds.ts";

const note = { type: "noans", handler: (body, ctx) => ctx.send("out", body) };
const groupsOf = () => [mhp("clerk", { concurrency: 1, applications: { note } })];
const start = (hosted, rest) => startWorld(Object.keys(hosted), { groupsOf, hosted, ...rest });

test("a terminal is this node's own unless { node } says otherwise, and a rollback sends nothing", async () => {
  const { world, run } = await start({ a: [], b: [] });

  await run("a", (ctx) => [ctx.send("out", "here"), ctx.send("out", "there", { node: "b" })]);
  await failureOf(
    run("a", (ctx) => {
      ctx.send("out", "never", { node: "b" });
      throw new ServiceFailure("NO");
    }),
  );
  await world.quiesce();

  expect([await world.outputs("a", "out"), await world.outputs("b", "out")]).toEqual([
    ["here"],
    ["there"],
  ]);
});

test.each([[{ node: "b" }], [{}]])(
  "with %j, messages wait through a restart for a node that is down",
  async (to) => {
    const { world, run } = await start({ a: [], b: ["clerk"] });
    const numbers = Array.from({ length: 600 }, (_, index) => index);

    world.crash("b");
    await run("a", (ctx) => numbers.map((number) => ctx.enqueue("note", number, to)));
    await world.clock.advance(1000);

    const backlog = await world.monitor("a").cluster.forwarder.backlog();
    expect(backlog).toMatchObject([
      { name: "note", waiting: 600, obstacle: expect.stringContaining('"b"') },
    ]);

    world.crash("a");
    await world.finish(Promise.all([world.start("a"), world.start("b")]));
    await world.quiesce();
    while ((await world.monitor("b").mcf.inputs.lengthOf("note")) > 0) await world.clock.advance(1);
    expect(await world.outputs("b", "out")).toEqual(numbers);
  },
);

test("a message whose receipt is lost goes to no second host", async () => {
  const { world, run } = await start({ a: [], b: ["clerk"], c: ["clerk"] });
  let host;

  world.onStep = (node, what) => {
    if (host || node === "a" || what !== "has written") return;

    host = node;
    world.crash(node);
  };
  await run("a", (ctx) => ctx.enqueue("note", "once"));
  await world.clock.advance(3000);
  await world.finish(world.start(host));
  await world.quiesce();

  expect([...(await world.outputs("b", "out")), ...(await world.outputs("c", "out"))]).toEqual([
    "once",
  ]);
});

test("a full terminal loses nothing, and holds up no other", async () => {
  const terminals = [terminal("out"), terminal("narrow", { queueLimit: 2 })];
  const { world, run } = await start({ a: [], b: [] }, { terminals });

  await run("a", (ctx) =>
    ["narrow", "narrow", "narrow", "out"].map((name, index) =>
      ctx.send(name, index, { node: "b" }),
    ),
  );
  await world.clock.advance(1000);
  expect([await world.outputs("b", "narrow"), await world.outputs("b", "out")]).toEqual([
    [0, 1],
    [3],
  ]);

  await world.monitor("b").mcf.outputs.acknowledge("narrow", 2);
  await world.quiesce();
  expect(await world.outputs("b", "narrow")).toEqual([2]);
});

test("a timer waits on the sender's node, where it can be cancelled", async () => {
  const { world, run } = await start({ a: [], b: ["clerk"] });

  await run("a", (ctx) =>
    ["kept", "dropped"].map((id) => ctx.enqueue("note", id, { id, delayMs: 1000 })),
  );
  await run("a", (ctx) => ctx.cancelTimer("dropped"));
  expect(await world.outputs("b", "out")).toEqual([]);

  await world.clock.advance(1000);
  await world.quiesce();
  await world.clock.advance(100);
  expect([
    await world.outputs("b", "out"),
    await world.monitor("a").mcf.inputs.lengthOf("note"),
  ]).toEqual([["kept"], 0]);
});

test("a schedule runs only where its application is hosted", async () => {
  const schedules = [schedule("tick", { cron: "* * * * *", application: "note", body: "tick" })];
  const { world } = await start({ a: [], b: ["clerk"] }, { schedules });

  await world.clock.advance(61_000);
  expect(await world.outputs("b", "out")).toEqual(["tick"]);
});
