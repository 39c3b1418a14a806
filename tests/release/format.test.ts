import { expect, test } from "bun:test";
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { SyncpointNode } from "../../actors/node/node.ts";
import { runProgram } from "../../actors/transactions/run-program.ts";
import { MemoryStore } from "../../storage/memory/memory-store.ts";
import { SqliteStore } from "../../storage/sqlite/sqlite-store.ts";
import { cells, put } from "../cluster/support/worlds.ts";
import { afterTest } from "../support/cleanup.ts";
import { ROOT, temporaryFolder } from "../support/folders.ts";
import { startNode } from "../support/nodes.ts";
import { failureOf, isPending, until } from "../support/waiting.ts";
import {
  blocks,
  DAY,
  heldTable,
  ids,
  KEYS,
  people,
  rates,
  receiver,
  rows,
  systemWith,
  VALUE,
} from "./archive.ts";
import { NODES, startCluster } from "./cluster-archive.ts";
import { move, withData } from "./stores.ts";

const FIXTURE = join(import.meta.dirname, "format-1");

/** The spaces that are named after something that a system declares. */
const FAMILIES = ["tam", "dam", "counter", "index", "ist", "statechart"];

function copyOf(name) {
  const data = temporaryFolder();

  cpSync(join(FIXTURE, name), data, { recursive: true });
  return data;
}

async function clusterDisks() {
  const disks = {};

  for (const node of NODES)
    disks[node] = await move(new SqliteStore(copyOf(node)), new MemoryStore());
  return disks;
}

/** The monitor's own spaces are the strings of the form `"area:kind"` in its source. */
function spacesInSource() {
  const files = new Bun.Glob("{actors,storage}/**/*.ts").scanSync({ cwd: ROOT, absolute: true });
  const source = [...files].map((file) => readFileSync(file, "utf8")).join("");

  return source.match(/(?<=")(?!node:)[a-z-]+:[a-z-]+(?=")/g);
}

/** The fixture was left by a node that was killed at the manual clock's starting time. */
async function openFixture() {
  const { url, firstId, stop } = receiver(204);
  const path = join(temporaryFolder(), "paper");

  afterTest(stop);
  writeFileSync(path, '"prin');

  const started = await startNode(systemWith({ url, path }), { data: copyOf("alone") });
  const within = (work) =>
    runProgram(SyncpointNode.monitorOf(started.node), { name: "test", timeoutMs: 1000 }, work);
  const bodies = async (terminal) => (await started.outputs(terminal)).map(({ body }) => body);

  return { ...started, within, bodies, firstId, path };
}

test("format 1 holds every kind of record that the source stores, and no other", async () => {
  const kinds = new Set();

  for (const name of readdirSync(FIXTURE)) {
    for (const space of await withData(new SqliteStore(copyOf(name)), (it) => it.spaces())) {
      kinds.add(FAMILIES.find((family) => space.startsWith(`${family}:`)) ?? space);
    }
  }

  expect([...kinds].sort()).toEqual([...new Set([...FAMILIES, ...spacesInSource()])].sort());
});

test("format 1 opens with its tables, files, counters and journals", async () => {
  const { node, within } = await openFixture();

  await within(async (ctx) => {
    expect(await rows.readMany(ctx, KEYS)).toEqual(KEYS.map(() => VALUE));
    expect(await rows.read(ctx, "late")).toBe("only in the journal");
    expect(await people.findBy(ctx, "email", "a@example.com")).toMatchObject({ key: 1 });
    expect(await blocks.read(ctx, 3)).toEqual(Uint8Array.of(1, 2, 0, 0));
    expect(await ids.next(ctx)).toBe(2);
    expect(await rates.read(ctx, "EUR")).toBe(1.1);
    expect(await ctx.readJournal()).toMatchObject([
      { sequence: 2, code: 7, body: "noted", outcome: "committed" },
    ]);
    expect(await failureOf(heldTable.read(ctx, 1))).toMatchObject({ code: "DCTAMER_LOGHLD" });

    await people.insert(ctx, 2, {});
    expect(await failureOf(people.insert(ctx, 3, {}))).toMatchObject({ code: "DCTAMER_NOAREA" });
  });

  expect(await node.call("app", "fill", null, { key: "once" })).toBe(1);
});

test("format 1 opens with its queues, timers, dialogues and statecharts", async () => {
  const { node, clock, outputs, bodies, within } = await openFixture();
  const echoed = async (...expected) =>
    expect(
      await until(
        async () => (await bodies("echoes")).length >= expected.length && bodies("echoes"),
      ),
    ).toEqual(expected);

  expect(await outputs("out")).toEqual([{ sequence: 2, body: "unread" }]);
  expect(await bodies("urgent")).toEqual(["first", "second"]);
  expect(await node.send("count", null, { terminal: "pos-3" })).toBe(2);
  expect(await node.admin("dead-letters.list")).toMatchObject([
    { body: "dead", error: { code: "NO" } },
  ]);
  expect(await node.admin("status")).toMatchObject({ deadLetters: 1 });

  await within((ctx) => ctx.cancelTimer("named"));
  await node.admin("applications.release", { name: "paused" });
  await echoed("queued", "behind");

  await node.admin("applications.release", { name: "parked" });
  await echoed("queued", "behind", "parked");

  await clock.advance(DAY - 1);
  await echoed("queued", "behind", "parked", "retried");
  await clock.advance(1);
  await echoed("queued", "behind", "parked", "retried", "delayed");
  await clock.advance(DAY);
  await until(async () => (await node.send("light", { type: "look" })).state === "burntOut");
  await clock.advance(DAY);
  await echoed("queued", "behind", "parked", "retried", "delayed", "user timer", "scheduled");
});

test("format 1 opens with its shutdowns, users, tokens and audit log", async () => {
  const { node, post } = await openFixture();

  expect((await post("/rpc/closed/ping")).body.code).toBe("DCRPCER_SERVICE_CLOSED");
  expect(
    (await post("/auth/login", { name: "ann", password: "the fixture's password" })).status,
  ).toBe(200);
  expect(await node.admin("tokens.list")).toContainEqual(expect.objectContaining({ name: "till" }));
  expect(JSON.stringify(await node.admin("audit.list"))).toContain("groups.stop");
});

test("format 1 opens with its connections, each where it left off", async () => {
  const { node, bodies, within, firstId, path } = await openFixture();

  expect(await firstId).toBe(await within((ctx) => rows.read(ctx, "webhook id")));
  expect(await node.admin("connections.status", { name: "spare" })).toMatchObject({
    state: "closed",
  });

  await until(async () => (await bodies("paper")).length === 0);
  expect(readFileSync(path, "utf8")).toBe('"printed"\n');
});

test("format 1 is refused where its data has been moved away", async () => {
  const failure = await failureOf(startNode({ groups: [] }, { data: copyOf("moved") }));

  expect(failure.code).toBe("STORE_MOVED");
});

test("format 1 opens with its prepared, forced and decided transactions", async () => {
  const { world, begin, read, planOf } = await startCluster();
  const disks = await clusterDisks();
  const restart = (node) => world.finish(world.start(node, { ...planOf(node), disk: disks[node] }));

  for (const node of NODES) {
    world.crash(node);
    world.loseData(node);
  }

  await restart("west");
  const { inDoubt } = world.monitor("west");
  const waiters = [
    begin("west", (ctx) => cells.read(ctx, "prepared")),
    begin("west", put("scanned too", 1)),
  ];

  await world.clock.advance(100);
  expect(await Promise.all(waiters.map(isPending))).toEqual([true, true]);
  expect(inDoubt.list()).toMatchObject([
    { state: "prepared", coordinator: "east" },
    { state: "forced", forced: "rollback" },
  ]);

  await restart("east");
  expect((await world.finish(Promise.all(waiters)))[0]).toBe("west");
  await world.until(() => world.monitor("east").decisions.unconfirmed().length === 0);

  expect(inDoubt.list()).toMatchObject([{ state: "heuristic" }]);
  expect([await read("east", "forced"), await read("west", "forced")]).toEqual(["east", undefined]);
});

test("format 1 opens with its outbox, inbox and pinned keys", async () => {
  const { world } = await startCluster({ disks: await clusterDisks(), eastAlso: ["far"] });
  const where = (key) => world.finish(world.call("east", "far/where", null, { key }));

  await world.until(
    async () => (await world.monitor("east").cluster.outbox.backlog()).length === 0,
  );
  await world.clock.advance(100);

  expect((await world.outputs("west", "out")).sort()).toEqual(
    ["confirmed", "unconfirmed", "unsent"].flatMap((it) => [`${it} message`, `${it} output`]),
  );
  expect([await where("pinned"), await where("new")]).toEqual(["west", "east"]);
});

test("format 1 opens with its nodes' names and partition maps, and refuses others", async () => {
  const { east, west } = await clusterDisks();
  const swapped = startCluster({ disks: { east: west, west: east } });
  expect((await failureOf(swapped)).message).toContain("This data belongs to the node");

  const grown = startCluster({ disks: await clusterDisks(), partitionedOver: [...NODES, "north"] });
  expect((await failureOf(grown)).message).toContain("data has east, west (version 1)");
});
