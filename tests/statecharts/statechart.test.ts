import { describe, expect, test } from "bun:test";
import {
  ctxOf,
  defineSystem,
  fromHandler,
  mhp,
  ServiceFailure,
  statechart,
  tam,
  terminal,
} from "syncpoint";
import { startTest } from "syncpoint/testing";
import { assign, cancel, createMachine, raise, sendParent, setup } from "xstate";
import { SyncpointNode } from "../../actors/node/node.ts";
import { failureOf } from "../support/waiting.ts";

const stock = tam("stock");
const add = (amount) => (_, ctx) => stock.update(ctx, "tea", (count = 10) => count + amount);
const say = (text) => (args) => ctxOf(args.system).send("out", text);

const order = setup({
  actors: { take: fromHandler(add(-1)), giveBack: fromHandler(add(1)) },
}).createMachine({
  id: "order",
  context: ({ input }) => ({ id: input.key }),
  output: ({ context }) => context.id,
  initial: "new",
  states: {
    new: { on: { place: "taking" } },
    taking: { invoke: { src: "take", onDone: "unpaid" } },
    unpaid: {
      entry: say("unpaid"),
      on: { pay: "over", fail: "failing", extend: { target: "unpaid", reenter: true } },
      after: { 1000: "expiring" },
    },
    failing: {
      entry: say("never"),
      invoke: {
        src: fromHandler(async (_, ctx) => {
          await add(100)(_, ctx);
          throw new ServiceFailure("NO");
        }),
      },
    },
    expiring: { invoke: { src: "giveBack", onDone: "over" } },
    over: { type: "final" },
  },
});

function define(machine, options = {}, group = {}) {
  const chart = statechart({ type: "ans", machine, key: ({ id = "a" }) => id, ...options });
  const system = defineSystem({
    groups: [mhp("desk", { ...group, applications: { chart } })],
    tables: [stock],
    terminals: [terminal("out"), terminal("pos-*")],
  });

  return { system, chart };
}

async function begin(machine, options, testOptions) {
  const { system, chart } = define(machine, options);
  const app = await startTest(system, testOptions);

  return Object.assign(app, {
    event: (type, id = "a") => app.send("chart", { type, id }),
    read: (id = "a") => app.transaction((ctx) => chart.read(ctx, id)),
    tea: () => app.transaction((ctx) => stock.read(ctx, "tea")),
  });
}

const isolated = define(order, {}, { isolation: "worker" });

describe("events", () => {
  test("each key has an instance, whose actors work in the message's transaction", async () => {
    await using app = await begin(order);

    expect(await app.event("place", "a")).toEqual({ state: "unpaid", status: "active" });
    await app.event("place", "b");
    expect(await app.event("pay", "b")).toEqual({ state: "over", status: "done", output: "b" });

    expect((await app.read("a")).matches("unpaid")).toBe(true);
    expect(await app.tea()).toBe(8);
    expect(await app.outputs("out")).toEqual(["unpaid", "unpaid"]);
  });

  test("an error that the machine does not handle undoes snapshot, writes and sends", async () => {
    await using app = await begin(order);

    await app.event("place");
    expect((await failureOf(app.event("fail"))).code).toBe("NO");
    expect([(await app.read()).value, await app.tea()]).toEqual(["unpaid", 9]);
    expect(await app.outputs("out")).toEqual(["unpaid"]);

    await app.advance(1000);
    expect(await app.tea()).toBe(10);
  });

  test.each([{ target: "failed" }, {}])("an error that onError %j takes commits", async (where) => {
    const src = fromHandler(() => Promise.reject(new Error("declined")));
    const invoke = { src, onError: { ...where, actions: say("handled") } };
    const states = { idle: { on: { go: "trying" } }, trying: { invoke }, failed: {} };
    const on = { poke: { actions: say("poked") } };
    await using app = await begin(createMachine({ initial: "idle", on, states }));

    await app.event("go");
    await app.event("poke");
    expect(await app.outputs("out")).toEqual(["handled", "poked"]);
  });

  test("an event without a transition is refused, and makes no instance", async () => {
    await using app = await begin(order);
    const { code, details } = await failureOf(app.event("pay"));

    expect([code, details]).toEqual(["EVENT_REFUSED", { event: "pay", state: "new" }]);
    expect(await app.read()).toBeUndefined();

    await app.event("place");
    await app.event("pay");
    expect((await failureOf(app.event("place"))).code).toBe("EVENT_REFUSED");
  });

  test("options ignore such events, forget finished instances and shape the reply", async () => {
    const changes = [];
    await using app = await begin(order, {
      unhandled: "ignore",
      whenDone: "forget",
      reply: ({ value }) => value,
      onChange: ({ value }, _ctx, key) => changes.push(`${key} ${value}`),
    });

    expect([await app.event("pay"), await app.event("place")]).toEqual(["new", "unpaid"]);
    await app.advance(1000);

    expect(await app.read()).toBeUndefined();
    expect(changes).toEqual(["a new", "a unpaid", "a over"]);
    expect(await app.event("place")).toBe("unpaid");
  });

  test("without a key function the instance is the terminal's, also for noans", async () => {
    await using app = await begin(order, { key: undefined, type: "noans" });

    await app.send("chart", { type: "place" }, { terminal: "pos-1" });
    await app.idle();
    expect((await app.read("pos-1")).context).toEqual({ id: "pos-1" });

    await using asked = await begin(order, { key: undefined });
    expect((await failureOf(asked.event("place"))).message).toContain("from no terminal");
  });

  test("what is no event, or is one of XState's own, is a 400", async () => {
    await using app = await begin(order);
    await app.event("place");

    for (const body of [
      null,
      "pay",
      {},
      { type: "*" },
      { type: "xstate.after.1000.order.unpaid" },
    ]) {
      expect((await failureOf(app.send("chart", body))).status).toBe(400);
    }
  });

  test("events at the same moment take turns", async () => {
    const count = assign({ n: ({ context }) => context.n + 1 });
    await using app = await begin(
      createMachine({ context: { n: 0 }, on: { tick: { actions: count } } }),
    );

    await Promise.all(Array.from({ length: 50 }, () => app.event("tick")));
    expect((await app.read()).context.n).toBe(50);
  });

  test("a context that cannot be stored is refused with its path", async () => {
    const machine = createMachine({ on: { go: { actions: assign({ seen: () => new Set() }) } } });
    await using app = await begin(machine);

    expect((await failureOf(app.event("go"))).message).toContain("context.seen");
  });

  test("an actor that never ends meets the time limit", async () => {
    const forever = { invoke: { src: fromHandler(() => new Promise(() => {})) } };
    const machine = createMachine({ initial: "a", states: { a: { on: { go: "b" } }, b: forever } });
    await using app = await begin(machine, { timeoutMs: 500 }, { patienceMs: 20 });
    const failure = failureOf(app.event("go"));

    await app.advance(500);
    expect((await failure).status).toBe(504);
  });

  test("a worker group runs it the same way", async () => {
    await using app = await startTest(isolated.system, { workers: true, patienceMs: 20_000 });

    await app.send("chart", { type: "place" });
    await app.advance(1000);

    expect((await app.transaction((ctx) => isolated.chart.read(ctx, "a"))).value).toBe("over");
  });

  test("wrong options are refused where they are given", () => {
    expect(() => statechart({ type: "ans", machine: {} })).toThrow("an XState machine");
    expect(() => statechart({ type: "cont", machine: order })).toThrow('"ans" or "noans"');
    expect(() => define(order, { keey: 1 })).toThrow('unknown option "keey"');
  });
});

describe("delays", () => {
  test("after rings once through crashes, and not before its time", async () => {
    await using app = await begin(order);

    await app.event("place");
    await app.advance(999);
    await app.crash();
    await app.restart();
    expect(await app.tea()).toBe(9);

    const crashed = app.crash("afterSync");
    await app.advance(1);
    await crashed;
    await app.restart();
    await app.advance(5000);

    expect([(await app.read()).value, await app.tea()]).toEqual(["over", 10]);
  });

  test("a delay whose deadline has passed rings at once", async () => {
    const late = setup({ delays: { left: () => -5 } }).createMachine({
      initial: "new",
      states: { new: { on: { place: "due" } }, due: { after: { left: "over" } }, over: {} },
    });
    await using app = await begin(late);

    await app.event("place");
    await app.idle();

    expect((await app.read()).value).toBe("over");
  });

  test("leaving a state cancels its timer, and entering it again starts a new one", async () => {
    await using app = await begin(order);

    await Promise.all([app.event("place", "paid"), app.event("place", "slow")]);
    await app.advance(600);
    await Promise.all([app.event("pay", "paid"), app.event("extend", "slow")]);

    await app.advance(999);
    expect(await app.tea()).toBe(8);
    await app.advance(1);
    expect(await app.tea()).toBe(9);
  });

  test("of a payment and a timeout at the same moment, exactly one takes effect", async () => {
    await using app = await begin(order);
    const ids = Array.from({ length: 8 }, (_, n) => `o-${n}`);

    for (const id of ids) await app.event("place", id);

    // The timers ring at once, and each payment comes a little later than the one before.
    const advancing = app.clock.advance(1000, async () => {});
    const payments = ids.map(async (id, n) => {
      for (let hop = 0; hop < 4 * n ** 3; hop++) await null;
      if (n === ids.length - 1) await app.idle();

      return app.event("pay", id);
    });
    const paid = (await Promise.allSettled(payments)).filter(
      ({ status }) => status === "fulfilled",
    );
    await advancing;
    await app.idle();

    expect(paid.length).toBeWithin(1, ids.length);
    expect(await app.tea()).toBe(10 - paid.length);
  });

  test("no client can reach the application that takes the timers", async () => {
    await using app = await begin(order);
    const init = { method: "POST", headers: { "Content-Type": "application/json" }, body: "{}" };

    expect((await app.fetch("/mcf/chart.after", init)).status).toBe(404);
  });

  test("a delayed raise is durable too, and can be cancelled by its id", async () => {
    const machine = createMachine({
      on: {
        set: { actions: raise({ type: "ring" }, { delay: 100, id: "bell" }) },
        unset: { actions: cancel("bell") },
        ring: { actions: say("rang") },
      },
    });
    await using app = await begin(machine);

    await Promise.all([app.event("set", "a"), app.event("set", "b")]);
    await app.restart();
    await app.event("unset", "b");
    await app.advance(100);

    expect(await app.outputs("out")).toEqual(["rang"]);
  });

  test("an invoked machine is stored with its parent, timers and history too", async () => {
    const child = createMachine({
      initial: "waiting",
      states: {
        waiting: { after: { 100: "working" } },
        working: { invoke: { src: fromHandler(add(5)), onDone: "told" } },
        told: { entry: sendParent({ type: "pause" }) },
      },
    });
    const machine = createMachine({
      initial: "on",
      states: {
        on: {
          initial: "one",
          on: { pause: "off" },
          states: {
            one: { on: { go: "two" } },
            two: { invoke: { src: child } },
            was: { type: "history" },
          },
        },
        off: { on: { resume: "on.was" } },
      },
    });
    await using app = await begin(machine);

    await app.event("go");
    await app.restart();
    await app.advance(100);

    expect([(await app.read()).value, await app.tea()]).toEqual(["off", 15]);
    expect((await app.event("resume")).state).toEqual({ on: "two" });
  });
});

describe("a changed machine", () => {
  const version = (name, delayMs, extra = {}, inner = {}) =>
    createMachine({
      id: "m",
      context: { n: 1 },
      initial: name,
      on: { poke: { actions: () => {} } },
      states: { [name]: { after: { [delayMs]: "late" }, ...inner }, late: { entry: say("late") } },
      ...extra,
    });

  async function upgrade(machine, options) {
    const app = await begin(version("waiting", 1000));

    await app.event("poke");
    await app.restart({ system: define(machine, options).system });
    return app;
  }

  test.each([
    ["a state is gone", version("pending", 1000), "waiting"],
    [
      "a state has grown",
      version("waiting", 1000, {}, { initial: "x", states: { x: {} } }),
      "lacks",
    ],
    ["the version differs", version("waiting", 1000, { version: "2" }), "version none"],
  ])("refuses an instance if %s, and loses nothing", async (_, machine, reason) => {
    await using app = await upgrade(machine);
    const { code, message } = await failureOf(app.event("poke"));

    expect(code).toBe("SNAPSHOT_UNREADABLE");
    expect(message).toContain(reason);
    expect(message).toContain("migrate");

    await app.restart({ system: define(version("waiting", 1000)).system });
    await app.advance(1000);
    expect(await app.outputs("out")).toEqual(["late"]);
  });

  test("migrate converts an instance once, and its new state's timer runs", async () => {
    const given = [];
    await using app = await upgrade(version("pending", 1000, { version: "2" }), {
      reply: ({ value, context }) => [value, context],
      migrate(stored) {
        given.push(stored);
        return { state: "pending", context: { n: 2 } };
      },
    });

    await app.event("poke");
    expect(await app.event("poke")).toEqual(["pending", { n: 2 }]);
    expect(given).toEqual([{ version: undefined, state: "waiting", context: { n: 1 } }]);

    await app.advance(1000);
    expect(await app.outputs("out")).toEqual(["late"]);
  });

  test("a timer that met an unreadable instance can be replayed once that is mended", async () => {
    await using app = await upgrade(version("pending", 1000));

    await app.advance(60_000);
    const [letter] = await app.deadLetters();
    expect(letter.error.code).toBe("SNAPSHOT_UNREADABLE");

    await app.restart({ system: define(version("waiting", 1000)).system });
    await SyncpointNode.monitorOf(app.node).mcf.operations.replayDeadLetter(letter.id);
    expect(await app.outputs("out")).toEqual(["late"]);
  });

  test("what migrate gives is checked too", async () => {
    const migrate = ({ context }) => ({ state: "nowhere", context });
    await using app = await upgrade(version("pending", 1000), { migrate });

    expect((await failureOf(app.event("poke"))).message).toContain("nowhere");
  });

  test("a delay that was edited starts afresh, so no instance waits for ever", async () => {
    await using app = await upgrade(version("waiting", 300));

    await app.advance(1299);
    expect(await app.outputs("out")).toEqual([]);
    await app.advance(1);
    expect(await app.outputs("out")).toEqual(["late"]);
  });
});
