import { describe, expect, test } from "bun:test";
import { ServiceFailure, spp } from "syncpoint";
import { failureOf, gate, isPending, settle, until } from "../support/waiting.ts";
import { add, codeOf, startApp } from "./ledger.ts";

const refuse = () => Promise.reject(new ServiceFailure("NO"));

describe("started calls", () => {
  test("are collected one by one, or in the order in which they end", async () => {
    const gates = [gate(), gate(), gate()];
    const { call } = await startApp({
      step: (n) => gates[n].pass().then(() => (n === 0 ? "first" : n)),
      async run(_, ctx) {
        const calls = [0, 1, 2].map((n) => ctx.startCall("app", "step", n));
        const seen = [];

        for (const n of [2, 1]) {
          gates[n].open();
          const ended = await ctx.anyReply();
          seen.push(calls.indexOf(ended), await ended.reply());
        }

        gates[0].open();
        seen.push(await calls[0].reply());
        return [...seen, await codeOf(calls[0].reply()), await codeOf(ctx.anyReply())];
      },
    });

    expect(await call("run")).toEqual([
      2,
      2,
      1,
      1,
      "first",
      "DCRPCER_INVALID_DES",
      "DCRPCER_ALL_RECEIVED",
    ]);
  });

  test("stay open when a wait for them runs out", async () => {
    const slow = gate();
    const { call, clock } = await startApp({
      slow: () => slow.pass().then(() => "late"),
      async run(_, ctx) {
        const pending = ctx.startCall("app", "slow");
        const code = await codeOf(pending.reply({ timeoutMs: 50 }));

        slow.open();
        return [code, await pending.reply()];
      },
    });

    const running = call("run");
    await slow.reached;
    await clock.advance(50);

    expect(await running).toEqual(["DCRPCER_TIMED_OUT", "late"]);
  });

  test.each([
    ["wants no reply", (ctx, name) => ctx.notify("app", name)],
    ["is discarded", (ctx, name) => ctx.startCall("app", name).discard()],
    ["is discarded with all", (ctx, name) => ctx.startCall("app", name) && ctx.discardReplies()],
    ["is left open", (ctx, name) => void ctx.startCall("app", name)],
  ])("one that %s holds the commit back, and can doom it", async (_, start) => {
    const slow = gate();
    const { call, dump } = await startApp({
      refuse,
      slow: (_, ctx) => slow.pass().then(() => add(ctx, "callee")),
      run: (name, ctx) => add(ctx, "caller").then(() => start(ctx, name)),
    });

    expect(await codeOf(call("run", "refuse"))).toBe("DCTRNER_ROLLBACK");

    const running = call("run", "slow");
    expect(await isPending(running)).toBe(true);
    slow.open();
    await running;

    expect(await dump()).toEqual({ caller: 1, callee: 1 });
  });

  test("lose their replies at a commit, unless they are outside the transaction", async () => {
    const { call, dump } = await startApp({
      async run(_, ctx) {
        const inside = ctx.startCall("books", "add", "in");
        const outside = ctx.startCall("books", "add", "out", { outside: true });

        await ctx.commit();
        return [await codeOf(inside.reply()), await outside.reply()];
      },
    });

    expect(await call("run")).toEqual(["DCRPCER_INVALID_DES", 1]);
    expect(await dump()).toEqual({ in: 1, out: 1 });
  });

  test("a failure that no one hears of is logged", async () => {
    const { call, logs } = await startApp({
      refuse,
      run: (_, ctx) => ctx.notify("app", "refuse", null, { outside: true }),
    });

    await call("run");
    expect((await until(() => logs[0])).message).toContain("app/refuse failed");
  });
});

describe("a call outside the transaction", () => {
  test("commits though its caller rolls back, and fails without dooming it", async () => {
    const { call, dump } = await startApp({
      refuse,
      audit: { transaction: "new", handler: (_, ctx) => add(ctx, "audit") },
      async fail(_, ctx) {
        await add(ctx, "lost");
        await ctx.call("books", "add", "kept", { outside: true });
        await ctx.call("app", "audit");
        await refuse();
      },
      async survive(_, ctx) {
        await add(ctx, await codeOf(ctx.call("app", "refuse", null, { outside: true })));
      },
    });

    expect(await codeOf(call("fail"))).toBe("NO");
    await call("survive");
    expect(await dump()).toEqual({ kept: 1, audit: 1, NO: 1 });
  });

  const outside = { outside: true };

  test("is refused at once for an unknown name, and when it goes too deep", async () => {
    const { call } = await startApp(
      {
        stray: (_, ctx) => ctx.notify("app", "none", null, outside),
        descend: (depth, ctx) => ctx.call("app", "descend", depth + 1, outside).catch(() => depth),
      },
      { group: { concurrency: 300 } },
    );

    expect(await codeOf(call("stray"))).toBe("DCRPCER_NO_SUCH_SERVICE");
    expect(await call("descend", 0)).toBe(256);
  });

  test.each([
    ["awaited", (ctx) => ctx.call("books", "add", "a", outside)],
    ["through a second one", (ctx) => ctx.call("app", "relay", null, outside)],
    ["collected", (ctx) => ctx.startCall("books", "add", "a", outside).reply()],
  ])("that needs its caller's lock is a deadlock at once: %s", async (_, makeCall) => {
    let runs = 0;
    const { call, dump } = await startApp({
      relay: (_, ctx) => ctx.call("books", "add", "a", outside),
      async run(_, ctx) {
        runs++;
        await add(ctx, "a", 100);
        await makeCall(ctx);
      },
    });

    const error = await failureOf(call("run"));

    expect([error.code, runs]).toEqual(["DCLCKER_DLOCK", 1]);
    expect(error.message).toContain("waits for itself");
    expect((await dump()).a ?? 0).toBeLessThan(100);
  });

  test("that needs its caller's only slot is a deadlock at once", async () => {
    const services = { idle() {}, run: (_, ctx) => ctx.call("app", "idle", null, outside) };
    const { call } = await startApp(services, { group: { concurrency: 1 } });

    expect(await codeOf(call("run"))).toBe("DCLCKER_DLOCK");
  });

  test("may wait for its caller's lock while the caller does not wait for it", async () => {
    const { call } = await startApp({
      async run(_, ctx) {
        await add(ctx, "a");
        const pending = ctx.startCall("books", "add", "a", outside);

        await settle();
        await ctx.commit();
        return pending.reply();
      },
    });

    expect(await call("run")).toBe(2);
  });

  test.each([
    ["is rerun if the call is still waiting", false, "ok", { x: 2, y: 2 }],
    ["is not rerun once one has committed", true, "DCLCKER_DLOCK", { once: 1, x: 1, y: 1 }],
  ])("in a deadlock with a third party, its caller %s", async (_, hasCommitted, code, stored) => {
    const older = gate();
    const { call, dump } = await startApp({
      older: (_, ctx) =>
        add(ctx, "x")
          .then(older.pass)
          .then(() => add(ctx, "y")),
      async caller(_, ctx) {
        if (hasCommitted) await ctx.call("books", "add", "once", outside);
        await add(ctx, "y");
        await ctx.call("books", "add", "x", outside);
      },
    });

    const first = call("older");
    await older.reached;
    const second = codeOf(call("caller"));
    await settle(30);
    older.open();
    await first;

    expect(await second).toBe(code);
    expect(await dump()).toEqual(stored);
  });

  test("made with no transaction is not made again for a repeated key", async () => {
    const handler = (_, ctx) => ctx.call("books", "add", "a").then(refuse);
    const { call, dump } = await startApp({ run: { transaction: "none", handler } });
    const send = () => codeOf(call("run", null, { key: "k" }));

    expect([await send(), await send()]).toEqual(["NO", "PARTLY_COMMITTED"]);
    expect(await dump()).toEqual({ a: 1 });
  });
});

describe("chained calls", () => {
  const desk = (options) =>
    spp("desk", { ...options, services: { which: (_, ctx) => ctx.instance, refuse } });

  test("keep one instance from all others, until a plain call ends the chain", async () => {
    const [between, after] = [gate(), gate()];
    const { call, node } = await startApp(
      {
        async run(_, ctx) {
          const first = await ctx.call("desk", "which", null, { chained: true });
          await between.pass();
          const last = await ctx.call("desk", "which");
          await after.pass();
          return [first, last];
        },
      },
      { groups: [desk({ concurrency: 2 })] },
    );
    const others = async () =>
      new Set(await Promise.all([1, 2, 3].map(() => node.call("desk", "which"))));

    const running = call("run");
    await between.reached;
    expect(await others()).toEqual(new Set([2]));

    between.open();
    await after.reached;
    expect(await others()).toEqual(new Set([1, 2]));

    after.open();
    expect(await running).toEqual([1, 1]);
  });

  test("end with their caller, or with a failure", async () => {
    const chained = { chained: true, outside: true };
    const { call } = await startApp(
      {
        leave: (_, ctx) => ctx.call("desk", "which", null, chained),
        async fail(_, ctx) {
          await codeOf(ctx.call("desk", "refuse", null, chained));
          return ctx.call("app", "leave");
        },
      },
      { groups: [desk({ concurrency: 1 })] },
    );

    expect([await call("leave"), await call("leave"), await call("fail")]).toEqual([1, 1, 1]);
  });

  test("fail if their group has restarted in between", async () => {
    const lives = [];
    const { call } = await startApp(
      {
        async run(_, ctx) {
          await ctx.call("desk", "which", null, { chained: true });
          lives[0].fail(new Error("lost"));
          await ctx.call("desk", "which");
        },
      },
      { groups: [desk({ onStart: (life) => void lives.push(life) })] },
    );

    expect(await codeOf(call("run"))).toBe("DCRPCER_SERVICE_NOT_UP");
  });

  test("that keep an instance from the holder of a lock they need are a deadlock", async () => {
    const both = [gate(), gate()];
    const { call, dump } = await startApp(
      {
        async chainFirst(_, ctx) {
          await ctx.call("desk", "which", null, { chained: true });
          await both[0].pass();
          await add(ctx, "a");
        },
        async lockFirst(_, ctx) {
          await add(ctx, "a");
          await both[1].pass();
          await ctx.call("desk", "which");
        },
      },
      { groups: [desk({ concurrency: 1 })] },
    );

    const running = [call("chainFirst"), call("lockFirst")];
    await Promise.all(both.map(({ reached }) => reached));
    for (const { open } of both) open();
    await Promise.all(running);

    expect(await dump()).toEqual({ a: 2 });
  });
});

test("two branches that wait for one lock are in a deadlock with a holder that needs their slots", async () => {
  const holder = gate();
  const desk = spp("desk", { concurrency: 2, services: { add: (key, ctx) => add(ctx, key) } });
  const { call, dump } = await startApp(
    {
      holder: (_, ctx) =>
        add(ctx, "a")
          .then(holder.pass)
          .then(() => ctx.call(desk, "add", "b")),
      twins: (_, ctx) => Promise.all([1, 2].map(() => ctx.call(desk, "add", "a"))),
    },
    { groups: [desk] },
  );

  const first = call("holder");
  await holder.reached;
  const second = call("twins");
  await settle();
  holder.open();
  await Promise.all([first, second]);

  expect(await dump()).toEqual({ a: 3, b: 1 });
});

describe("a handler", () => {
  test("with no transaction retries with the same body, up to the group's limit", async () => {
    const bodies = [];
    const { call } = await startApp(
      {
        inside: (_, ctx) => ctx.retry(),
        flaky: {
          transaction: "none",
          handler(body, ctx) {
            bodies.push(body.needs--);
            return bodies.length > body.needs ? "done" : ctx.retry();
          },
        },
      },
      { group: { serviceRetries: 2 } },
    );

    expect(await call("flaky", { needs: 3 })).toBe("done");
    expect(bodies.splice(0)).toEqual([3, 3, 3]);
    expect(await codeOf(call("flaky", { needs: 4 }))).toBe("DCRPCER_RETRY_COUNT_OVER");
    expect(await codeOf(call("inside"))).toBe("DCRPCER_PROTO");
  });

  test("knows the service that called it, and the client's address", async () => {
    const { call, post } = await startApp({
      origin: (_, ctx) => ctx.origin,
      run: async (_, ctx) => [
        ctx.origin,
        await ctx.call("app", "origin"),
        await ctx.call("app", "origin", null, { outside: true }),
      ],
    });
    const called = { service: "app/run", address: "127.0.0.1" };

    expect((await post("/rpc/app/run", null)).body).toEqual([
      { address: "127.0.0.1" },
      called,
      called,
    ]);
    expect(await call("origin")).toEqual({});
  });

  test("runs afterCommit once its work is on disk, and not after a rollback", async () => {
    const seen = [];
    const { call, logs } = await startApp({
      async run(_, ctx) {
        ctx.afterCommit(() => seen.push("rolled back"));
        await ctx.rollback();
        ctx.afterCommit(refuse);
        ctx.afterCommit(() => seen.push("committed"));
        await add(ctx, "a");
        seen.push("returning");
      },
    });

    await call("run");
    await until(() => logs.length > 0);

    expect(seen).toEqual(["returning", "committed"]);
    expect(logs[0].message).toContain("app/run");
  });

  test("that is optional joins a caller's transaction, and has none by itself", async () => {
    const handler = async (_, ctx) => (await ctx.transactionInfo())?.isRoot ?? "none";
    const { call } = await startApp({
      either: { transaction: "optional", handler },
      run: (_, ctx) => ctx.call("app", "either"),
    });

    expect([await call("either"), await call("run")]).toEqual(["none", false]);
  });

  test("may make only so many calls in one transaction", async () => {
    const { call } = await startApp(
      {
        async run(count, ctx) {
          for (let n = 0; n < count; n++) await ctx.call("books", "add", "a");
          await ctx.commit();
          await ctx.call("books", "add", "a");
        },
      },
      { limits: { children: 2 } },
    );

    expect(await codeOf(call("run", 2))).toBe("ok");
    expect(await codeOf(call("run", 3))).toBe("DCRPCER_TRNCHK_EXTEND");
  });
});
