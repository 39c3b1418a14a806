// The two nodes whose data lies in format-1/east/ and west/. They crashed with work in between.
import { mhp, spp } from "syncpoint";
import { cells, put, startWorld } from "../cluster/support/worlds.ts";

export const NODES = ["east", "west"];

const note = { type: "noans", handler: (body, ctx) => ctx.send("out", body) };

/** `eastAlso` are the groups that east hosts besides those that it had. */
export function startCluster({ disks, eastAlso = [], partitionedOver = NODES } = {}) {
  const groupsOf = (node) => [
    spp("books", { partition: { nodes: partitionedOver, key: String }, services: { ping() {} } }),
    spp("far", { services: { where: () => node } }),
    mhp("clerk", { applications: { note } }),
  ];
  const hosted = { east: ["books", ...eastAlso], west: ["books", "far", "clerk"] };

  return startWorld(NODES, { groupsOf, hosted, disks });
}

/** Gives each node's disk. A later format's fixture is made by a copy of this. */
export async function fillCluster() {
  const { world, run, on } = await startCluster();
  const west = world.monitor("west");
  const lose = (...names) => {
    world.fate = ({ name }) => (names.includes(name) ? [] : [1]);
  };
  const sendWest = (word) =>
    run("east", (ctx) => {
      ctx.send("out", `${word} output`, { node: "west" });
      ctx.enqueue("note", `${word} message`);
    });
  const writeBoth = (key) =>
    run("east", async (ctx) => {
      await cells.write(ctx, key, "east");
      await on("west", ctx, async (there) => {
        await Array.fromAsync(cells.scan(there, { prefix: "scanned" }));
        await put(key, "west")(there);
      });
    });

  await world.finish(world.call("east", "far/where", null, { key: "pinned" }));
  await sendWest("confirmed");
  await world.quiesce();

  lose("commit", "outcomes");
  await writeBoth("forced");
  await world.finish(west.inDoubt.force(west.inDoubt.list()[0].id, "rollback"));
  await writeBoth("prepared");

  // East sends no message to a host that it has last found silent.
  await world.finish(world.call("east", "far/where"));

  lose("commit", "outcomes", "reply");
  await sendWest("unconfirmed");
  await world.until(async () => (await world.outputs("west", "out")).length === 4);
  await world.clock.advance(10);

  world.crash("west");
  await sendWest("unsent");
  world.crash("east");

  return Object.fromEntries(NODES.map((node) => [node, world.diskOf(node)]));
}
