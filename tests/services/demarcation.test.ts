import { describe, expect, test } from "bun:test";
import { ServiceFailure, terminal } from "syncpoint";
import { temporaryFolder } from "../support/folders.ts";
import { gate, isPending, settle } from "../support/waiting.ts";
import { add, codeOf, ledger, startApp } from "./ledger.ts";

const outside = (handler) => ({ transaction: "none", handler });

describe("commit and rollback by the root", () => {
  test("a commit outlasts a later failure, and frees its locks", async () => {
    const between = gate();
    const { call, dump, node } = await startApp({
      async run(_, ctx) {
        await ctx.call("books", "add", "a");
        await ctx.commit();
        await add(ctx, "b");
        await between.pass();
        throw new ServiceFailure("LATE");
      },
    });

    const running = codeOf(call("run"));
    await between.reached;
    await node.call("books", "add", "a");
    between.open();

    expect(await running).toBe("LATE");
    expect(await dump()).toEqual({ a: 2 });
  });

  test("a chained rollback clears a failed branch, and the rest commits with the return", async () => {
    const { call, dump } = await startApp({
      refuse() {
        throw new ServiceFailure("NO");
      },
      async run(_, ctx) {
        await add(ctx, "a");
        await codeOf(ctx.call("app", "refuse"));
        const before = await ctx.transactionInfo();
        await ctx.rollback();
        await add(ctx, "b");
        const after = await ctx.transactionInfo();

        return [before.isRollbackOnly, after.isRollbackOnly, before.id === after.id];
      },
    });

    expect(await call("run")).toEqual([true, false, false]);
    expect(await dump()).toEqual({ b: 1 });
  });

  test("a called service may doom the transaction, but neither begin nor end it", async () => {
    const { call, dump } = await startApp({
      child: async (_, ctx) => [
        await codeOf(ctx.begin()),
        await codeOf(ctx.commit()),
        await codeOf(ctx.rollback({ chained: true })),
        await codeOf(ctx.rollback()),
      ],
      async run(_, ctx) {
        await add(ctx, "a");
        const codes = [...(await ctx.call("app", "child")), await codeOf(ctx.commit())];
        await add(ctx, "b");
        return codes;
      },
    });

    const refused = "DCTRNER_PROTO";
    expect(await call("run")).toEqual([refused, refused, refused, "ok", "DCTRNER_ROLLBACK"]);
    expect(await dump()).toEqual({ b: 1 });
  });

  test("outside a transaction, tables and ends are refused until one begins", async () => {
    const { call, dump } = await startApp({
      run: outside(async (_, ctx) => {
        const seen = [(await ctx.transactionInfo()) ?? null, await codeOf(add(ctx, "a"))];

        seen.push(await codeOf(ctx.commit()), await codeOf(ctx.rollback()));
        await ctx.begin();
        seen.push(await codeOf(ctx.begin()));
        await add(ctx, "b");
        await ctx.commit({ chained: false });
        return [...seen, await codeOf(ledger.read(ctx, "b"))];
      }),
    });

    expect(await call("run")).toEqual([null, ...Array(5).fill("DCTRNER_PROTO")]);
    expect(await dump()).toEqual({ b: 1 });
  });

  test("a commit is refused while an operation is unawaited", async () => {
    const { call, dump } = await startApp({
      async run(_, ctx) {
        void add(ctx, "a");
        await ctx.commit();
      },
    });

    expect(await codeOf(call("run"))).toBe("DCTRNER_PROTO");
    expect(await dump()).toEqual({});
  });

  test("a send during a commit is refused, and not lost", async () => {
    const run = (_, ctx) => Promise.all([ctx.commit(), ctx.send("out", 1)]);
    const { call } = await startApp({ run }, { terminals: [terminal("out")] });

    expect(await codeOf(call("run"))).toBe("DCTRNER_PROTO");
  });

  test("work that is running at a rollback stays out of the next transaction", async () => {
    const holder = gate();
    const { call, dump } = await startApp({
      hold: (_, ctx) => add(ctx, "a").then(holder.pass),
      async run(_, ctx) {
        const waiting = codeOf(add(ctx, "a", 100));

        await ctx.rollback();
        holder.open();
        await add(ctx, "b");
        return waiting;
      },
    });

    const holding = call("hold");
    await holder.reached;

    expect(await call("run")).toBe("DCTRNER_ROLLBACK");
    await holding;
    expect(await dump()).toEqual({ a: 1, b: 1 });
  });

  test("a transaction past its limit frees its locks at once, and cannot commit", async () => {
    const slow = gate();
    const { call, dump, node, clock } = await startApp({
      run: outside(async (_, ctx) => {
        await ctx.begin({ timeoutMs: 100 });
        await add(ctx, "a", 100);
        await slow.pass();
        return [await codeOf(add(ctx, "b")), await codeOf(ctx.commit({ chained: false }))];
      }),
    });

    const running = call("run");
    await slow.reached;
    const rival = node.call("books", "add", "a");
    expect(await isPending(rival)).toBe(true);

    await clock.advance(100);
    await rival;
    slow.open();

    expect(await running).toEqual(["TRANSACTION_TIMED_OUT", "TRANSACTION_TIMED_OUT"]);
    expect(await dump()).toEqual({ a: 1 });
  });
});

describe("a deadlock's victim", () => {
  /** Runs `victim` against an older transaction that takes "x" and then "y". */
  async function collide(victim) {
    const older = gate();
    const { call, dump } = await startApp({
      async older(_, ctx) {
        await add(ctx, "x");
        await older.pass();
        await add(ctx, "y");
      },
      victim,
    });

    const first = call("older");
    await older.reached;
    const second = codeOf(call("victim"));
    await settle(30);
    older.open();
    await first;

    return { code: await second, ...(await dump()) };
  }

  const takeBoth = (ctx) => add(ctx, "y").then(() => add(ctx, "x"));

  test("is rerun whole while nothing has committed", async () => {
    const outcome = await collide(outside((_, ctx) => ctx.begin().then(() => takeBoth(ctx))));
    expect(outcome).toEqual({ code: "ok", x: 2, y: 2 });
  });

  test("is told, and not rerun, after a commit", async () => {
    const outcome = await collide(async (_, ctx) => {
      await add(ctx, "once");
      await ctx.commit();
      await takeBoth(ctx);
    });

    expect(outcome).toEqual({ code: "DCLCKER_DLOCK", once: 1, x: 1, y: 1 });
  });

  test("commits nothing more by swallowing the error", async () => {
    const outcome = await collide(async (_, ctx) => {
      await add(ctx, "once");
      await ctx.commit();
      await codeOf(takeBoth(ctx));
      await codeOf(add(ctx, "after"));
    });

    expect(outcome).toEqual({ code: "DCLCKER_DLOCK", once: 1, x: 1, y: 1 });
  });

  test("runs only its own block again in ctx.transaction", async () => {
    const outcome = await collide(
      outside(async (_, ctx) => {
        await ctx.transaction(() => add(ctx, "once"));
        await ctx.transaction(() => takeBoth(ctx));
      }),
    );

    expect(outcome).toEqual({ code: "ok", once: 1, x: 2, y: 2 });
  });

  test("does not run a block again that has committed a part", async () => {
    const outcome = await collide(
      outside((_, ctx) =>
        ctx.transaction(async () => {
          await add(ctx, "once");
          await ctx.commit();
          await takeBoth(ctx);
        }),
      ),
    );

    expect(outcome).toEqual({ code: "DCLCKER_DLOCK", once: 1, x: 1, y: 1 });
  });
});

describe("an idempotency key", () => {
  const services = {
    async run({ failsAt }, ctx) {
      await ctx.commit();
      if (failsAt === "start") throw new ServiceFailure("EARLY");

      await add(ctx, "a");
      await ctx.commit();
      if (failsAt === "end") throw new ServiceFailure("LATE");

      return add(ctx, "b");
    },
  };

  test("repeats no part that committed before the node was cut short", async () => {
    const [data, stuck] = [temporaryFolder(), gate()];
    const run = (_, ctx) =>
      add(ctx, "a")
        .then(() => ctx.commit())
        .then(stuck.pass);
    const first = await startApp({ run }, {}, { data });

    const cutShort = codeOf(first.call("run", null, { key: "k" }));
    await stuck.reached;
    await Promise.all([first.node.stop(), first.clock.advance(10_000)]);
    expect(await cutShort).toBe("DCRPCER_OLTF_NOT_UP");

    const { call, dump } = await startApp({ run }, {}, { data });
    expect(await codeOf(call("run", null, { key: "k" }))).toBe("PARTLY_COMMITTED");
    expect(await dump()).toEqual({ a: 1 });
  });

  test("counts a part whose only effect is a send by a call that no one awaits", async () => {
    const { call, outputs } = await startApp(
      {
        tell: (_, ctx) => settle().then(() => ctx.send("out", 1)),
        async run(_, ctx) {
          ctx.notify("app", "tell");
          await ctx.commit();
          throw new ServiceFailure("LATE");
        },
      },
      { terminals: [terminal("out")] },
    );
    const send = () => codeOf(call("run", null, { key: "k" }));

    expect([await send(), await send()]).toEqual(["LATE", "PARTLY_COMMITTED"]);
    expect(await outputs("out")).toHaveLength(1);
  });

  test.each([
    ["never", ["ok", "ok"], { a: 1, b: 1 }],
    ["start", ["EARLY", "EARLY"], {}],
    ["end", ["LATE", "PARTLY_COMMITTED"], { a: 1 }],
  ])("repeats no committed part of a request that fails at: %s", async (failsAt, codes, stored) => {
    const { call, dump } = await startApp(services);
    const send = () => codeOf(call("run", { failsAt }, { key: "k" }));

    expect([await send(), await send()]).toEqual(codes);
    expect(await dump()).toEqual(stored);
  });
});
