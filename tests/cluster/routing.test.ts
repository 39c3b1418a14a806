import { describe, expect, test } from "bun:test";
import { defineSystem, mhp, ownerOf, ServiceFailure, spp } from "syncpoint";
import { startNode } from "../support/nodes.ts";
import { failureOf, gate } from "../support/waiting.ts";
import { add, cells, startWorld } from "./support/worlds.ts";

function startWith(hosted, options = {}) {
  const held = gate();
  const groupsOf = (node) => [
    spp("desk", {
      ...options,
      services: {
        where: () => node,
        hold: () => held.pass(),
        count: async (_, ctx) => (await add("count")(ctx)) ?? node,
        refuse() {
          throw new ServiceFailure("NO", { at: node });
        },
      },
    }),
    mhp("clerk", { applications: { ask: { type: "ans", handler: () => node } } }),
  ];

  return startWorld(Object.keys(hosted), { groupsOf, hosted }).then((it) => ({ ...it, held }));
}

const ways = {
  "ctx.call": ({ run }, service) => run("a", (ctx) => ctx.call("desk", service)),
  "an outside call": ({ run }, service) =>
    run("a", (ctx) => ctx.call("desk", service, null, { outside: true })),
  "the ingress": ({ world }, service) => world.finish(world.call("a", `desk/${service}`)),
  "the ingress with a key": ({ world }, service) =>
    world.finish(world.call("a", `desk/${service}`, null, { key: crypto.randomUUID() })),
};

describe.each(Object.keys(ways))("%s", (way) => {
  const visits = async (cluster) =>
    (await Array.fromAsync({ length: 4 }, () => ways[way](cluster, "where"))).sort();

  test("takes this node first", async () => {
    expect(await visits(await startWith({ a: ["desk"], b: ["desk"] }))).toEqual([..."aaaa"]);
  });

  test("is balanced over the others, and passes over one that is down", async () => {
    const cluster = await startWith({ a: [], b: ["desk"], c: ["desk"] });
    expect(await visits(cluster)).toEqual([..."bbcc"]);

    cluster.world.crash("b");
    expect(await visits(cluster)).toEqual([..."cccc"]);

    cluster.world.crash("c");
    expect(await failureOf(ways[way](cluster, "where"))).toMatchObject({
      code: "DCRPCER_NET_DOWN",
      status: 503,
    });
  });

  test("passes over a group that is full or shut down, also on this node", async () => {
    const cluster = await startWith(
      { a: ["desk"], b: ["desk"], c: ["desk"] },
      { concurrency: 1, queueLimit: 0 },
    );
    const { world } = cluster;

    void world.call("a", "desk/hold");
    await world.finish(world.monitor("b").group("desk").shutDown());
    expect(await visits(cluster)).toEqual([..."cccc"]);
  });

  test("brings back the service's own refusal", async () => {
    const error = await failureOf(ways[way](await startWith({ a: [], b: ["desk"] }), "refuse"));
    expect([error instanceof ServiceFailure, error.details]).toEqual([true, { at: "b" }]);
  });

  test("is told when no node hosts the group", async () => {
    const error = await failureOf(ways[way](await startWith({ a: [] }), "where"));
    expect(error.message).toContain('No running node hosts the group "desk"');
  });
});

test("{ node } names the destination, and no other will do", async () => {
  const { run } = await startWith({ a: ["desk"], b: ["desk"], c: [] });
  const where = (node) => run("a", (ctx) => ctx.call("desk", "where", null, { node }));

  expect([await where("a"), await where("b")]).toEqual(["a", "b"]);
  expect((await failureOf(where("c"))).code).toBe("DCRPCER_NO_SUCH_SERVICE_GROUP");
  expect((await failureOf(where("nowhere"))).code).toBe("DCRPCER_NET_DOWN");
});

test("{ node } is refused on a node that is in no cluster", async () => {
  const call = (_, ctx) => ctx.call("desk", "call", null, { node: "b" });
  const { node } = await startNode({ groups: [spp("desk", { services: { call } })] });

  expect((await failureOf(node.call("desk", "call"))).message).toContain("in no cluster");
});

test("a handler can call a group that only another node's system lists", async () => {
  const groupsOf = (node) =>
    node === "b" ? [spp("desk", { services: { where: () => node } })] : [];
  const { run } = await startWorld(["a", "b"], { groupsOf });

  expect(await run("a", (ctx) => ctx.call("desk", "where"))).toBe("b");
  expect((await failureOf(run("a", (ctx) => ctx.call("dsek", "where")))).code).toBe(
    "DCRPCER_NO_SUCH_SERVICE_GROUP",
  );
});

test("a transaction keeps to one host of a group", async () => {
  const { run } = await startWith({ a: [], b: ["desk"], c: ["desk"] });
  const twice = async (ctx) => [await ctx.call("desk", "where"), await ctx.call("desk", "where")];

  expect([await run("a", twice), await run("a", twice)].flat().join("")).toMatch(/^(bb|cc){2}$/);
});

test("a repeated key goes to the node that ran it, also after a restart, and to no other", async () => {
  const { world, read } = await startWith({ a: [], b: ["desk"], c: ["desk"] });
  const count = () => world.finish(world.call("a", "desk/count", null, { key: "once" }));
  const first = await count();

  world.crash("a");
  await world.finish(world.start("a"));
  expect([await count(), await count(), await read(first, "count")]).toEqual([first, first, 1]);

  world.crash(first);
  expect((await failureOf(count())).code).toBe("DCRPCER_NET_DOWN");
});

test("a terminal's messages keep to one host", async () => {
  const { world } = await startWith({ a: [], b: ["clerk"], c: ["clerk"] });
  const ask = (options) =>
    world.finish(Promise.all([1, 2].map(() => world.submit("a", "ask", null, options))));

  expect(new Set(await ask({ terminal: "out" })).size).toBe(1);
  expect(new Set(await ask({})).size).toBe(2);
});

test("status tells of each node and its groups", async () => {
  const { world } = await startWith({ a: [], b: ["desk"], c: ["clerk"] });
  const status = (node) => world.finish(world.monitor("a").cluster.directory.status(node));

  await world.finish(world.monitor("b").group("desk").shutDown());
  world.crash("c");

  expect(await status()).toMatchObject([
    { node: "a", state: "serving", groups: [{ name: "script", state: "serving" }] },
    {
      node: "b",
      state: "serving",
      groups: [{ name: "script" }, { name: "desk", state: "shutDown" }],
    },
    {
      node: "c",
      state: "unreachable",
      groups: [{ name: "script" }, { name: "clerk", state: "unknown" }],
    },
  ]);
  expect((await failureOf(status("d"))).code).toBe("DCADMER_NODE_NOT_EXIST");
});

test("data refuses another name, and a process stops when a later one has its place", async () => {
  const { world } = await startWith({ a: [] });
  const { cluster, stopped } = world.monitor("a");

  cluster.directory.onAnnounced({
    ...cluster.identity,
    life: cluster.identity.life + 1,
    groups: [],
  });
  expect((await world.finish(stopped)).message).toContain("taken over");
  expect(
    (await failureOf(startNode({ groups: [] }, { store: world.diskOf("a"), node: "b" }))).message,
  ).toContain('belongs to the node "a"');
});

describe("a partitioned group", () => {
  const systemOf = (node, map) => {
    const partition = map && { key: (body) => body?.id, ...map };
    const keep = { type: "noans", handler: ({ id }, ctx) => cells.write(ctx, id, node) };

    return [
      spp("books", { partition, services: { where: () => node } }),
      mhp("post", { partition, applications: { keep } }),
    ];
  };
  const start = (maps = {}) =>
    startWorld(["a", "b", "c"], {
      groupsOf: (node) => systemOf(node, maps[node] ?? { nodes: ["a", "b"] }),
    });

  const restart = (world, node, map) => {
    world.crash(node);
    return world.finish(
      world.start(node, { system: defineSystem({ groups: systemOf(node, map) }) }),
    );
  };

  test("keys lie where they have always lain, evenly, and a new node takes only its share", () => {
    const keys = Array.from({ length: 3000 }, (_, index) => index);
    const moved = keys.filter((key) => ownerOf(key, ["a", "b"]) !== ownerOf(key, ["c", "b", "a"]));

    expect(
      [0, 1, 2, 3, 4, 5, [1, "x"], "é"].map((key) => ownerOf(key, ["a", "b", "c"])).join(),
    ).toBe("b,a,a,a,a,a,c,b");
    expect(new Set(moved.map((key) => ownerOf(key, ["a", "b", "c"])))).toEqual(new Set("c"));
    expect(Math.abs(moved.length - 1000)).toBeLessThan(100);
  });

  test("a key reaches its owner from every node, by call, ingress and message", async () => {
    const { world, run, read } = await start();

    for (const from of ["a", "b", "c"]) {
      for (const id of [1, 2, 3, 4].map((number) => `${from}${number}`)) {
        const owner = ownerOf(id, ["a", "b"]);

        expect(await run(from, (ctx) => ctx.call("books", "where", { id }))).toBe(owner);
        expect(await world.finish(world.call(from, "books/where", { id }))).toBe(owner);

        await run(from, (ctx) => ctx.enqueue("keep", { id }));
        await world.until(async () => (await read(owner, id)) === owner, 100);
      }
    }
  });

  test("a request needs a key or a node, and they must agree", async () => {
    const { run } = await start();
    const where = (body, node) => run("c", (ctx) => ctx.call("books", "where", body, { node }));
    const stranger = ownerOf("x", ["a", "b"]) === "a" ? "b" : "a";

    expect(await where({}, "b")).toBe("b");
    for (const wrong of [[{}], [{ id: {} }], [{ id: "x" }, stranger]]) {
      expect((await failureOf(where(...wrong))).code).toBe("DCRPCER_INVALID_ARGS");
    }
  });

  test("a sender with another map is refused", async () => {
    const { run } = await start({ c: { nodes: ["a"] } });
    const error = await failureOf(run("c", (ctx) => ctx.call("books", "where", { id: "x" })));

    expect(error.code).toBe("PARTITION_MAP_CHANGED");
  });

  test("a node that has started offline stops when it meets another map", async () => {
    const { world } = await start();
    const system = defineSystem({ groups: systemOf("c", { nodes: ["a", "b", "c"] }) });

    world.crash("c");
    await world.finish(world.start("c", { system, isOffline: true }));
    world.connect("c");

    expect((await world.finish(world.monitor("c").stopped)).code).toBe("PARTITION_MAP_CHANGED");
  });

  test("a node does not start with a map that its data or a running node contradicts", async () => {
    const { world } = await start();
    const three = { nodes: ["a", "b", "c"] };
    const refusal = async (...args) => (await failureOf(restart(world, ...args))).message;

    expect(await refusal("a", three)).toContain("this node's data has a, b (version 1)");
    expect(await refusal("a", undefined)).toContain("is missing");
    expect(await refusal("c", three)).toContain('the node "b" has a, b (version 1)');

    world.crash("b");
    await restart(world, "a", { ...three, version: 2 });
    expect(world.monitor("a").isServing).toBe(true);
  });
});
