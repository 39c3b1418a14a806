import { expect, test } from "bun:test";
import { ctxOf, mhp, ownerOf, ServiceFailure, statechart } from "syncpoint";
import { createMachine } from "xstate";
import { startWorld } from "./support/worlds.ts";

const NODES = ["a", "b"];
const KEY_OF_B = [0, 1, 2, 3].find((key) => ownerOf(key, NODES) === "b");

const machine = createMachine({
  initial: "off",
  states: {
    off: { on: { press: "on" } },
    on: { after: { 1000: "burntOut" } },
    burntOut: { entry: ({ system }) => ctxOf(system).send("out", "burnt out") },
  },
});

function start() {
  const refuse = () => Promise.reject(new ServiceFailure("NO"));
  const groupsOf = () => [
    mhp("rooms", {
      partition: { nodes: NODES, key: ({ id }) => id },
      applications: {
        light: statechart({ type: "ans", machine, key: ({ id }) => id }),
        note: { type: "noans", handler: (body, ctx) => ctx.send("out", body) },
      },
    }),
    mhp("porch", {
      applications: { doomed: { type: "noans", retry: { attempts: 1 }, handler: refuse } },
    }),
  ];

  return startWorld(NODES, { groupsOf });
}

const outputsOf = (world) => Promise.all(NODES.map((node) => world.outputs(node, "out")));

test("a partitioned statechart's timer rings on the node that has the instance", async () => {
  const { world } = await start();

  await world.finish(world.submit("a", "light", { type: "press", id: KEY_OF_B }));
  await world.clock.advance(1100);

  expect(await outputsOf(world)).toEqual([[], ["burnt out"]]);
});

test("a dead letter that is replayed into a partitioned group goes to its key's owner", async () => {
  const { world } = await start();
  const { operations } = world.monitor("a").mcf;
  const { id } = await world.finish(world.submit("a", "doomed", { id: KEY_OF_B }));

  await world.until(() => operations.countDeadLetters());
  await world.finish(operations.replayDeadLetter(id, { application: "note" }));
  await world.clock.advance(100);

  expect(await outputsOf(world)).toEqual([[], [{ id: KEY_OF_B }]]);
});

test.each([[[]], ["east"], [undefined]])("ownerOf refuses the nodes %j", (nodes) => {
  expect(() => ownerOf(1, nodes)).toThrow("one or more different node names");
});
