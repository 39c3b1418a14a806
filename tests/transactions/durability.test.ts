import { expect, test } from "bun:test";
import { mhp, ServiceFailure, spp, tam, terminal } from "syncpoint";
import { MemoryStore } from "../../storage/memory/memory-store.ts";
import { startNode } from "../support/nodes.ts";
import { failureOf, gate, isPending } from "../support/waiting.ts";

const rows = tam("rows");

const system = {
  tables: [rows],
  terminals: [terminal("out")],
  groups: [
    spp("app", {
      services: {
        async write(value, ctx) {
          await rows.write(ctx, "key", value);
          ctx.send("out", value);
        },
        read: (_, ctx) => rows.read(ctx, "key"),
        async refuse(_, ctx) {
          throw new ServiceFailure("SEEN", await rows.read(ctx, "key"));
        },
      },
    }),
    mhp("desk", { applications: { note: { type: "noans", handler() {} } } }),
  ],
};

class SlowStore extends MemoryStore {
  appends = 0;
  beforeSync = () => {};

  async append(sequence, batch) {
    this.appends++;
    await this.beforeSync();
    super.append(sequence, batch);
  }
}

test("no reply, receipt, output, read or refusal leaves before the sync", async () => {
  const sync = gate();
  const { node, store } = await startNode(system, { store: new SlowStore() });

  store.beforeSync = sync.pass;
  const written = node.call("app", "write", "new");
  await sync.reached;

  const answers = [
    node.call("app", "read"),
    failureOf(node.call("app", "refuse")).then(({ details }) => details),
    node.fetch("/terminals/out/messages").then(async (it) => (await it.json()).messages[0].body),
  ];
  const accepted = node.send("note");

  for (const answer of [written, accepted, ...answers]) expect(await isPending(answer)).toBe(true);
  sync.open();

  expect(await Promise.all(answers)).toEqual(["new", "new", "new"]);
});

test("the commits of one turn share one sync, even on one key", async () => {
  const { node, store } = await startNode(system, { store: new SlowStore() });

  await Promise.all(Array.from({ length: 50 }, (_, index) => node.call("app", "write", index)));

  expect(store.appends).toBe(1);
});

test("after a failed sync the node acknowledges nothing, and stops with the cause", async () => {
  const { node, store } = await startNode(system, { store: new SlowStore() });

  await node.call("app", "write", "kept");
  store.beforeSync = () => Promise.reject(new Error("disk I/O error"));

  expect(await failureOf(node.call("app", "write", "lost"))).toMatchObject({
    code: "STORE_FAILED",
  });
  expect(await failureOf(node.call("app", "read"))).toMatchObject({ code: "STORE_FAILED" });
  expect((await node.stopped).message).toContain("disk I/O error");

  store.beforeSync = () => {};
  const again = await startNode(system, { store });

  expect(await again.node.call("app", "read")).toBe("kept");
});

test("commits wait when the checkpointer falls behind", async () => {
  const fold = gate();
  const store = new MemoryStore();
  store.fold = (...args) => fold.pass().then(() => MemoryStore.prototype.fold.apply(store, args));

  const { node } = await startNode({ ...system, limits: { checkpointBytes: 10_000 } }, { store });
  const write = () => node.call("app", "write", "x".repeat(6000));

  for (let count = 0; count < 3; count++) await write();
  const held = write();

  expect(await isPending(held)).toBe(true);
  fold.open();
  await held;
});
