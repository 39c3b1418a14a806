import { describe, expect, test } from "bun:test";
import { ServiceFailure, spp, tam, terminal } from "syncpoint";
import { startNode } from "../support/nodes.ts";
import { failureOf, gate, settle } from "../support/waiting.ts";

const rows = tam("rows");

async function startWith(services, options = {}) {
  const group = spp("app", {
    ...options,
    services: {
      put: (key, ctx) => rows.write(ctx, key, true),
      keys: async (_, ctx) => (await Array.fromAsync(rows.scan(ctx))).map(({ key }) => key),
      ...services,
    },
  });
  const started = await startNode({
    groups: [group],
    tables: [rows],
    terminals: [terminal("out")],
  });

  return { ...started, keys: () => started.node.call("app", "keys") };
}

describe("a transaction", () => {
  test("commits the writes and sends of all its branches", async () => {
    const { node, keys, outputs } = await startWith({
      async both(_, ctx) {
        await Promise.all([ctx.call("app", "put", "a"), ctx.call("app", "put", "b")]);
        ctx.send("out", "done");
      },
    });

    await node.call("app", "both");

    expect(await keys()).toEqual(["a", "b"]);
    expect(await outputs("out")).toEqual([{ sequence: 1, body: "done" }]);
  });

  test("keeps nothing when its root refuses", async () => {
    const { post, keys, outputs } = await startWith({
      async refuse(_, ctx) {
        await ctx.call("app", "put", "a");
        ctx.send("out", "done");
        throw new ServiceFailure("NO", { why: "because" });
      },
    });

    expect(await post("/rpc/app/refuse")).toMatchObject({
      status: 422,
      body: { code: "NO", details: { why: "because" } },
    });
    expect(await keys()).toEqual([]);
    expect(await outputs("out")).toEqual([]);
  });

  test("is doomed by a branch that throws, even if the error is caught", async () => {
    const { post, keys } = await startWith({
      refuse() {
        throw new ServiceFailure("NO");
      },
      async forgive(_, ctx) {
        await rows.write(ctx, "a", true);
        await ctx.call("app", "refuse").catch(() => {});
        return "fine";
      },
    });

    expect(await post("/rpc/app/forgive")).toMatchObject({
      status: 409,
      body: { code: "DCTRNER_ROLLBACK", number: -902 },
    });
    expect(await keys()).toEqual([]);
  });

  test("that crashes shows its stack to the log only, and costs no other", async () => {
    const { post, logs, keys } = await startWith({
      crash() {
        throw new Error("the password is swordfish");
      },
    });

    const { status, body } = await post("/rpc/app/crash");
    await post("/rpc/app/put", "a");

    expect(status).toBe(500);
    expect(JSON.stringify(body)).not.toContain("swordfish");
    expect(logs[0].error.message).toContain("swordfish");
    expect(await keys()).toEqual(["a"]);
  });
});

describe("work that a handler does not await", () => {
  const careless = {
    "a call": (_, ctx) => void ctx.call("app", "put", "b"),
    "a write": (_, ctx) => void rows.write(ctx, "b", true),
    "a failed write": (_, ctx) => void rows.insert(ctx, "a", true),
    "a chain of writes": (_, ctx) =>
      void (async () => {
        for (let step = 0; step < 20; step++) await rows.write(ctx, `b${step}`, true);
      })().catch(() => {}),
  };

  test.each(Object.keys(careless))("rolls all back: %s", async (name) => {
    const { node, keys } = await startWith({
      async work(body, ctx) {
        await rows.write(ctx, "a", true);
        careless[name](body, ctx);
      },
    });

    expect(await failureOf(node.call("app", "work"))).toMatchObject({ code: "DCTRNER_ROLLBACK" });
    expect(await keys()).toEqual([]);
  });

  const careful = {
    "then()": (operation) => operation,
    catch: (operation) => operation.catch(() => {}),
    finally: (operation) => operation.finally(() => {}),
    "Promise.all": (operation) => Promise.all([operation]),
    "Promise.allSettled": (operation) => Promise.allSettled([operation]),
    "Promise.race": (operation) => Promise.race([operation]),
    "an async function's return": async (operation) => operation,
    "for await": (operation) => Array.fromAsync([operation]),
  };

  test.each(Object.keys(careful))("is not what it waits for by %s", async (name) => {
    const { node, keys } = await startWith({
      write: (_, ctx) => careful[name](rows.write(ctx, "a", true)).then(() => null),
      call: (_, ctx) => careful[name](ctx.call("app", "put", "b")).then(() => null),
    });

    await node.call("app", "write");
    await node.call("app", "call");
    expect(await keys()).toEqual(["a", "b"]);
  });

  test("cannot use the ctx once the branch has ended", async () => {
    let kept;
    const { node, keys } = await startWith({
      keep(_, ctx) {
        kept = ctx;
      },
    });

    await node.call("app", "keep");

    expect(await failureOf(rows.write(kept, "a", true))).toMatchObject({ code: "DCTRNER_PROTO" });
    expect(await failureOf(kept.call("app", "put", "a"))).toMatchObject({ code: "DCTRNER_PROTO" });
    expect(() => kept.send("out", 1)).toThrow("after its end");
    expect(await keys()).toEqual([]);
  });
});

describe("a handler past its time limit", () => {
  test("is rolled back at once, and all that it does later fails", async () => {
    const slow = gate();
    const later = [];
    const { node, clock, keys } = await startWith(
      {
        async slow(_, ctx) {
          await rows.write(ctx, "a", true);
          await slow.pass();

          later.push(ctx.signal.aborted);
          for (const attempt of [
            () => rows.read(ctx, "a"),
            () => rows.write(ctx, "b", true),
            () => ctx.call("app", "put", "c"),
            async () => ctx.send("out", 1),
          ]) {
            later.push((await failureOf(attempt())).code);
          }
        },
      },
      { timeoutMs: 100 },
    );

    const failure = failureOf(node.call("app", "slow"));
    await slow.reached;
    await clock.advance(100);

    expect(await failure).toMatchObject({ code: "DCRPCER_TIMED_OUT", status: 504 });
    expect(await keys()).toEqual([]);

    slow.open();
    await settle();

    expect(later).toEqual([true, ...Array(4).fill("DCRPCER_TIMED_OUT")]);
    expect(await keys()).toEqual([]);
  });

  test("cannot commit by blocking the thread until its timer is overdue", async () => {
    const { node, clock, keys } = await startWith(
      {
        async block(_, ctx) {
          await rows.write(ctx, "a", true);
          clock.stall(101);
        },
      },
      { timeoutMs: 100 },
    );

    expect(await failureOf(node.call("app", "block"))).toMatchObject({ code: "DCRPCER_TIMED_OUT" });
    expect(await keys()).toEqual([]);
  });
});
