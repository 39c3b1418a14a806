import { describe, expect, test } from "bun:test";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { isMainThread } from "node:worker_threads";
import {
  defineSystem,
  ist,
  mhp,
  ServiceFailure,
  sequentialFile,
  service,
  spp,
  sup,
  tam,
  terminal,
} from "syncpoint";
import { createClient } from "syncpoint/client";
import { startTest } from "syncpoint/testing";
import { z } from "zod";
import { temporaryFolder } from "../support/folders.ts";
import { failureOf, gate, until } from "../support/waiting.ts";

const DAY_MS = 86_400_000;
const counts = tam("counts");

const isolated = spp("isolated", { isolation: "worker", services: { where: () => isMainThread } });

const rates = spp("rates", {
  services: { rate: service({ input: z.string(), output: z.number(), handler: () => 1 }) },
});

function define({ hold = gate(), onStart = () => {}, connections = [] } = {}) {
  const add = (key, ctx) => counts.update(ctx, key, (count = 0) => count + 1);

  const shop = spp("shop", {
    timeoutMs: 5000,
    onStart,
    services: {
      add,
      price: async (currency, ctx) => 100 * (await ctx.call(rates, "rate", currency)),
      remind: (delayMs, ctx) => ctx.enqueue("note", "due", { delayMs }),
      async hang(key, ctx) {
        await add(key, ctx);
        await hold.pass();
      },
    },
  });

  const desk = mhp("desk", {
    applications: {
      note: { type: "noans", handler: (body, ctx) => ctx.send("out", body) },
      chain: {
        type: "noans",
        handler(left, ctx) {
          ctx.send("out", left);
          if (left > 0) ctx.enqueue("chain", left - 1);
        },
      },
      daily: {
        type: "noans",
        async handler(_, ctx) {
          await new Promise((resolve) => setTimeout(resolve, 10));
          await add("days", ctx);
          ctx.enqueue("daily", null, { delayMs: DAY_MS });
        },
      },
      flaky: {
        type: "noans",
        handler(_, ctx) {
          if (ctx.message.attempt === 1) throw new Error("not yet");
          ctx.send("out", ctx.message.attempt);
        },
      },
    },
  });

  return defineSystem({
    groups: [shop, desk, rates, isolated],
    tables: [counts],
    connections,
    terminals: [terminal("out")],
  });
}

const countOf = (app, key) => app.transaction((ctx) => counts.read(ctx, key));

describe("time", () => {
  test("a 30-day timer rings at its time, also after a crash", async () => {
    await using app = await startTest(define(), { now: new Date("2031-05-01") });

    await app.call("shop", "remind", 30 * DAY_MS);
    await app.advance(10 * DAY_MS);
    await app.crash();
    await app.advance(10 * DAY_MS);
    await app.restart();
    await app.advance(10 * DAY_MS - 1);
    expect(await app.outputs("out")).toEqual([]);

    await app.advance(1);
    expect(await app.outputs("out")).toEqual(["due"]);
    expect(new Date(app.clock.now())).toEqual(new Date("2031-05-31"));
  });

  test("idle runs a chain of messages to its end, and leaves the clock alone", async () => {
    await using app = await startTest(define());
    const before = app.clock.now();

    await app.send("chain", 1200);

    expect(await app.outputs("out")).toHaveLength(1201);
    expect(app.clock.now()).toBe(before);
  });

  test("the clock waits for a handler that takes real time", async () => {
    await using app = await startTest(define());

    await app.send("daily");
    await app.advance(3 * DAY_MS);

    expect(await countOf(app, "days")).toBe(4);
  });

  test("the clock goes on without a handler that is stuck, and times it out", async () => {
    await using app = await startTest(define(), { patienceMs: 20 });
    const failure = failureOf(app.call("shop", "hang", "k"));

    await app.advance(5000);
    expect((await failure).code).toBe("DCRPCER_TIMED_OUT");
  });

  test("a retry waits for the clock, and the crash before it is in the log", async () => {
    await using app = await startTest(define());

    await app.send("flaky");
    expect(await app.outputs("out")).toEqual([]);
    expect(app.logs.map(({ error }) => error?.message)).toContain("not yet");

    await app.advance(200);
    expect(await app.outputs("out")).toEqual([2]);
  });
});

describe("a crash", () => {
  test("keeps what was answered, and fails and loses what was running", async () => {
    const hold = gate();
    await using app = await startTest(define({ hold }));

    await app.call("shop", "add", "kept");
    const running = failureOf(app.call("shop", "hang", "lost"));
    await hold.reached;

    await app.crash();
    hold.open();
    expect((await running).status).toBe(503);
    expect((await failureOf(app.call("shop", "add", "down"))).status).toBe(503);

    await app.restart();
    expect([await countOf(app, "kept"), await countOf(app, "lost")]).toEqual([1, undefined]);
  });

  test.each([
    ["beforeSync", undefined],
    ["afterSync", 1],
  ])("at %s answers no one, and a repeat with the key counts once", async (point, left) => {
    await using app = await startTest(define());
    const crashed = app.crash(point);

    expect((await failureOf(app.call("shop", "add", "k", { key: "once" }))).status).toBe(503);
    await crashed;
    await app.restart();

    expect(await countOf(app, "k")).toBe(left);
    expect(await app.call("shop", "add", "k", { key: "once" })).toBe(1);
  });

  test("leaves the address as it was, so a client carries on", async () => {
    await using app = await startTest(define());
    const client = createClient(app.url);

    await client.call("shop", "add", "k");
    await app.crash();
    await app.restart();

    expect(await client.call("shop", "add", "k")).toBe(2);
    await client.close();
  });
});

describe("the surroundings", () => {
  test("the seed is there before onStart, and is not sown again", async () => {
    const seen = [];
    const onStart = async (life) => seen.push(await countOf(life, "k"));
    await using app = await startTest(define({ onStart }), {
      seed: (ctx) => counts.write(ctx, "k", 5),
    });

    await app.call("shop", "add", "k");
    await app.restart();

    expect(seen).toEqual([5, 6]);
  });

  test("the seed can fill an IST table", async () => {
    const prices = ist("prices");
    await using app = await startTest(defineSystem({ groups: [], tables: [prices] }), {
      seed: (ctx) => prices.write(ctx, "tea", 3),
    });

    expect(await app.transaction((ctx) => prices.read(ctx, "tea"))).toBe(3);
  });

  test("a stub stands in for one test's service, between its schemas", async () => {
    const system = define();
    await using app = await startTest(system);
    await using other = await startTest(system);
    const rate = app.stub(rates, "rate", (currency) => {
      if (currency === "XXX") throw new ServiceFailure("NO_RATE");
      return currency === "EUR" ? 2 : "two";
    });

    await app.restart();

    expect(await app.call("shop", "price", "EUR")).toBe(200);
    expect(await other.call("shop", "price", "EUR")).toBe(100);
    expect((await failureOf(app.call("shop", "price", "XXX"))).code).toBe("NO_RATE");
    expect((await failureOf(app.call("shop", "price", "GBP"))).code).toBe("DCRPCER_INVALID_REPLY");
    expect(rate.calls).toEqual(["EUR", "XXX", "GBP"]);

    rate.restore();
    expect(await app.call("shop", "price", "EUR")).toBe(100);
  });

  test.each([false, true])("workers: %p decides where a worker group runs", async (workers) => {
    await using app = await startTest(define(), { workers });

    expect(await app.call(isolated, "where")).toBe(!workers);
  });

  test.each([false, true])(
    "openConnections: %p decides whether outputs leave",
    async (connections) => {
      const path = join(temporaryFolder(), "out.txt");
      const file = sequentialFile("print", { terminal: "out", path });
      await using app = await startTest(define({ connections: [file] }), {
        openConnections: connections,
      });

      await app.send("note", "hello");
      if (connections) await until(async () => (await app.outputs("out")).length === 0);

      expect(await app.outputs("out")).toEqual(connections ? [] : ["hello"]);
      expect(existsSync(path)).toBe(connections);
    },
  );

  test("a message that keeps failing shows among the dead letters", async () => {
    await using app = await startTest(define());

    await app.send("chain", 1n);
    await app.advance(60_000);

    expect(await app.deadLetters()).toMatchObject([{ application: "chain", body: 1n }]);
  });

  test("a stub can be in place before a start-up program runs", async () => {
    const seen = [];
    const main = async (ctx) => seen.push(await ctx.call(rates, "rate", "EUR"));
    const system = defineSystem({ groups: [rates, sup("warm", { main })] });
    await using app = await startTest(system, { stubs: { "rates/rate": () => 7 } });

    await app.idle();
    expect(seen).toEqual([7]);
  });

  test("mistakes in a test are named", async () => {
    await using app = await startTest(define());

    expect(() => app.stub("rates", "rat", () => 1)).toThrow('no service "rat"');
    expect((await failureOf(app.outputs("ou"))).message).toContain('no terminal "ou"');
    expect((await failureOf(app.advance(-1))).message).toContain("durationMs");
    expect((await failureOf(app.crash("soon"))).message).toContain("beforeSync");
    expect((await failureOf(startTest({}))).message).toContain("defineSystem");
    expect((await failureOf(startTest(define(), { now: "May" }))).message).toContain("a Date");
  });
});
