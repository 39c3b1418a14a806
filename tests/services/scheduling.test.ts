import { describe, expect, test } from "bun:test";
import { defineSystem, mhp, spp, sup } from "syncpoint";
import { FrontDoor } from "../../actors/node/front-door.ts";
import { Monitor } from "../../actors/node/monitor.ts";
import { ManualClock } from "../../actors/testing/manual-clock.ts";
import { decode, encode } from "../../protocol/codec/msgpack.ts";
import { SqliteStore } from "../../storage/sqlite/sqlite-store.ts";
import { afterTest } from "../support/cleanup.ts";
import { temporaryFolder } from "../support/folders.ts";
import { gate, isPending, settle, until } from "../support/waiting.ts";
import { add, codeOf, startApp } from "./ledger.ts";

/** Starts a monitor on real files. `restart` gives another on the same ones. */
async function startGroups(groups, data = temporaryFolder()) {
  const clock = new ManualClock();
  const store = new SqliteStore(data, { sync: false });
  const monitor = await Monitor.start({ system: defineSystem({ groups }), store, clock, log() {} });
  const door = new FrontDoor(monitor, "host");
  const { name } = groups[0];

  afterTest(() => monitor.stop());

  return {
    clock,
    group: monitor.group(name),
    call: (service, body, settings) =>
      door.call({ group: name, service, body: encode(body), settings }).then(decode),
    send: (application) => door.submit({ application, body: encode(null) }),
    restart: () => monitor.stop().then(() => startGroups(groups, data)),
  };
}

const CLOSED = "DCRPCER_SERVICE_CLOSED";

const crash = () => Promise.reject(new Error("a bug"));

describe("priorities", () => {
  test.each([
    [true, ["1", "4", "default", "8"]],
    [false, ["8", "4", "default", "1"]],
  ])("enabled %p: waiting calls are served as %p", async (priorities, expected) => {
    const order = [];
    const services = { note: (it) => void order.push(it) };
    const { call, group } = await startGroups([
      spp("app", { concurrency: 1, priorities, services }),
    ]);

    await group.hold();
    const calls = [8, 4, undefined, 1].map((priority) =>
      call("note", `${priority ?? "default"}`, { priority }),
    );
    await group.release();
    await Promise.all(calls);

    expect(order).toEqual(expected);
  });

  test("and time limits come as headers, and wrong ones are refused", async () => {
    const stuck = gate();
    const { post, clock } = await startApp({ stuck: stuck.pass, quick: () => 1 });
    const statusOf = async (headers) => (await post("/rpc/app/quick", null, headers)).status;

    expect(await statusOf({ "Syncpoint-Priority": "1" })).toBe(200);
    expect(await statusOf({ "Syncpoint-Priority": "9" })).toBe(400);
    expect(await statusOf({ "Syncpoint-Timeout-Ms": "soon" })).toBe(400);

    const slow = post("/rpc/app/stuck", null, { "Syncpoint-Timeout-Ms": "20" });
    await stuck.reached;
    await clock.advance(20);
    expect((await slow).status).toBe(504);
  });
});

describe("instances", () => {
  test("start as the queue outgrows them, and stop when idle", async () => {
    const busy = gate();
    const options = { resident: 1, concurrency: 3, balanceCount: 2, idleMs: 1000 };
    const { call, group, clock } = await startGroups([
      spp("app", { ...options, services: { work: busy.pass } }),
    ]);
    const calls = [];
    const counts = [];

    for (let n = 0; n < 12; n++) {
      calls.push(call("work"));
      counts.push(group.status().instances);
    }

    expect(counts).toEqual([1, 1, 1, 2, 2, 2, 3, 3, 3, 3, 3, 3]);
    expect(group.status()).toMatchObject({ running: 3, queued: 9 });

    busy.open();
    await Promise.all(calls);
    await clock.advance(999);
    await call("work");
    expect(group.status().instances).toBe(3);

    await clock.advance(1);
    expect(group.status().instances).toBe(1);
  });

  test("start at once for a handler's call, and for a queue that is full", async () => {
    const busy = gate();
    const services = {
      work: busy.pass,
      inner: () => 1,
      outer: (_, ctx) => ctx.call("app", "inner"),
    };
    const options = { resident: 1, concurrency: 3, queueLimit: 0, services };
    const { call } = await startGroups([spp("app", options)]);

    expect(await call("outer")).toBe(1);

    const calls = [1, 2, 3, 4].map(() => codeOf(call("work")));
    busy.open();
    expect(await Promise.all(calls)).toEqual(["ok", "ok", "ok", "DCRPCER_SERVER_BUSY"]);
  });

  test.each([
    [{ resident: 5, concurrency: 4 }, "at most its concurrency"],
    [{ crashLimit: {} }, '"count" must be'],
  ])("a wrong definition is refused: %j", (options, message) => {
    expect(() => spp("app", { ...options, services: {} })).toThrow(message);
  });
});

describe("an operator", () => {
  test("shuts a group down: running calls finish, others are refused, also after a restart", async () => {
    const busy = gate();
    const services = { work: () => busy.pass() };
    const first = await startGroups([spp("app", { concurrency: 1, services })]);
    const calls = [1, 2].map(() => codeOf(first.call("work")));

    await first.group.shutDown();
    busy.open();
    expect(await Promise.all(calls)).toEqual(["ok", CLOSED]);

    const second = await first.restart();
    expect(await codeOf(second.call("work"))).toBe(CLOSED);
    expect(second.group.status().state).toBe("shutDown");

    await second.group.release();
    expect(await codeOf((await second.restart()).call("work"))).toBe("ok");
  });

  test("shuts one service down", async () => {
    const { call, group } = await startGroups([spp("app", { services: { a() {}, b() {} } })]);

    await group.shutDown("a");
    expect([await codeOf(call("a")), await codeOf(call("b"))]).toEqual([CLOSED, "ok"]);
    expect(group.status().services.map(({ state }) => state)).toEqual(["shutDown", "open"]);
    expect(await codeOf(group.shutDown("c"))).toBe("DCRPCER_NO_SUCH_SERVICE");

    await group.release("a");
    expect(await codeOf(call("a"))).toBe("ok");
  });

  test("holds a group: calls wait for the release, also after a restart", async () => {
    const first = await startGroups([spp("app", { services: { work: () => "done" } })]);
    await first.group.hold();

    const { call, group } = await first.restart();
    const waiting = call("work");

    expect(await isPending(waiting)).toBe(true);
    expect(group.status()).toMatchObject({ state: "held", queued: 1 });
    await group.release();
    expect(await waiting).toBe("done");
  });

  test("holds a message group: its messages keep until the release", async () => {
    let handled = 0;
    const applications = { note: { type: "noans", handler: () => void handled++ } };
    const { send, group } = await startGroups([mhp("desk", { applications })]);

    await group.hold();
    await send("note");
    await settle(20);
    expect(handled).toBe(0);

    await group.release();
    await until(() => handled === 1);
  });
});

describe("crashes", () => {
  test("shut a service down when they come too often, and never its caller", async () => {
    const crashLimit = { count: 2, withinMs: 1000, per: "service" };
    const services = { crash, relay: (_, ctx) => ctx.call("app", "crash") };
    const { call, clock, group, restart } = await startGroups([
      spp("app", { crashLimit, services }),
    ]);
    const states = () => group.status().services.map(({ state }) => state);

    await codeOf(call("relay"));
    await clock.advance(1000);
    await codeOf(call("relay"));
    expect(states()).toEqual(["open", "open"]);

    await codeOf(call("relay"));
    expect(states()).toEqual(["shutDown", "open"]);
    expect(await codeOf((await restart()).call("crash"))).toBe(CLOSED);
  });

  test("shut the whole group down by default", async () => {
    const services = { crash, fine() {} };
    const { call } = await startGroups([spp("app", { crashLimit: { count: 1 }, services })]);

    expect(await codeOf(call("crash"))).toBe("DCRPCER_SERVICE_TERMINATED");
    expect(await codeOf(call("fine"))).toBe(CLOSED);
  });

  test.each([false, true])(
    "past the restart budget keep a group down until its release (node restarted: %p)",
    async (isRestarted) => {
      const lives = [];
      const onStart = (life) => void lives.push(life);
      const app = spp("app", { onStart, restart: { maxRestarts: 0 }, services: { work() {} } });
      let running = await startGroups([app]);

      lives[0].fail(new Error("lost"));
      await until(() => running.group.state === "shutDown");
      if (isRestarted) running = await running.restart();

      expect([await codeOf(running.call("work")), lives.length]).toEqual([CLOSED, 1]);
      await running.group.release();
      expect([await codeOf(running.call("work")), lives.length]).toEqual(["ok", 2]);

      // It is supervised again.
      lives[1].fail(new Error("lost"));
      await until(() => running.group.state === "shutDown");
    },
  );
});

describe("a SUP", () => {
  test("runs once with the node, with no time limit, and offers nothing", async () => {
    const night = gate();
    const batch = sup("batch", {
      async main(ctx) {
        await ctx.call("books", "add", "called");
        await night.pass();
        await ctx.transaction(() => add(ctx, "own"));
      },
    });
    const { dump, clock, post } = await startApp({}, { groups: [batch] });

    await night.reached;
    expect((await post("/rpc/batch/main", null)).status).toBe(404);
    await clock.advance(3_600_000);
    night.open();
    await until(async () => (await dump()).own);
    await clock.advance(3_600_000);

    expect(await dump()).toEqual({ called: 1, own: 1 });
  });

  test("is restarted after a failure if it asks for that, and told when the node stops", async () => {
    const signals = [];
    const main = ({ signal }) => (signals.push(signal) === 1 ? crash() : new Promise(() => {}));
    const groups = [sup("feed", { main, restart: { backoffMs: 10 } })];
    const { clock, node } = await startApp({}, { groups });

    await until(() => clock.advance(10).then(() => signals.length === 2));
    expect(signals[1].aborted).toBe(false);

    await node.stop();
    expect(signals[1].aborted).toBe(true);
  });
});
