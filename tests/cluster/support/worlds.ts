import { defineSystem, spp, tam, terminal } from "syncpoint";
import { World } from "../simulation/world.ts";

export const cells = tam("cells");

/**
 * Starts nodes whose group `script` runs any function of the test. `groupsOf` gives each node's
 * further groups, and `hosted` the names of those that it hosts, if not all. `disks` has their data.
 */
export async function startWorld(
  nodes,
  { groupsOf = () => [], hosted = {}, disks = {}, ...rest } = {},
) {
  const scripts = [];
  const run = async (index, ctx) => {
    const result = await scripts[index](ctx);
    return Array.isArray(result) ? result.map((item) => item ?? null) : result;
  };
  const script = spp("script", { services: { run } });
  const planOf = (node) => ({
    system: defineSystem({
      groups: [script, ...groupsOf(node)],
      tables: [cells],
      terminals: [terminal("out")],
      ...rest,
    }),
    groups: hosted[node] && ["script", ...hosted[node]],
    disk: disks[node],
  });

  const world = await World.start(Object.fromEntries(nodes.map((node) => [node, planOf(node)])));
  const begin = (node, work, options) =>
    world.call(node, "script/run", scripts.push(work) - 1, options);

  return {
    world,
    planOf,
    /** Starts `work` as a transaction's root. */
    begin,
    run: (node, work, options) => world.finish(begin(node, work, options)),
    /** Runs `work` on another node, as a call from `ctx`. */
    on: (node, ctx, work, options) =>
      ctx.call("script", "run", scripts.push(work) - 1, { node, ...options }),
    read: (node, key) => world.finish(begin(node, (ctx) => cells.read(ctx, key))),
    sent: (name) => world.trace.filter((step) => step.includes(`has sent ${name} `)).length,
  };
}

export const put = (key, value) => (ctx) => cells.write(ctx, key, value);
export const add = (key) => async (ctx) =>
  cells.write(ctx, key, ((await cells.read(ctx, key)) ?? 0) + 1);
