import { describe, expect, spyOn, test } from "bun:test";
import { schedule } from "syncpoint";
import { failureOf, gate, settle } from "../support/waiting.ts";
import { ans, cont, copy, noans, onDisk, rows, startOffice } from "./office.ts";

const HOUR = 3_600_000;

describe("a timer", () => {
  test("counts from the call, and rings in order of time", async () => {
    const { run, clock, sent, awaitSent } = await startOffice({ note: copy() });

    await run((ctx) => {
      ctx.enqueue("note", "at", { at: new Date(clock.now() + 200) });
      ctx.enqueue("note", "delay", { delayMs: 100 });
      ctx.enqueue("note", "past", { at: 0 });
      clock.stall(60);
    });

    await clock.advance(39);
    expect(await awaitSent(1)).toEqual(["past"]);
    await clock.advance(1);
    expect(await awaitSent(2)).toEqual(["past", "delay"]);
    await clock.advance(99);
    expect(await sent()).toHaveLength(2);
    await clock.advance(1);
    expect(await awaitSent(3)).toEqual(["past", "delay", "at"]);
  });

  test("is cancelled by a transaction that commits, and not by one that rolls back", async () => {
    const { run, clock, mcf, awaitSent } = await startOffice({ note: copy() });
    const [one, two] = await run((ctx) =>
      [1, 2].map((it) => ctx.enqueue("note", it, { delayMs: 50 })),
    );

    await run((ctx) => {
      ctx.cancelTimer(one);
      ctx.cancelTimer("never set");
      ctx.cancelTimer(ctx.enqueue("note", 3, { delayMs: 10 }));
    });
    await failureOf(
      run((ctx) => {
        ctx.cancelTimer(two);
        throw new Error("no");
      }),
    );

    expect(await mcf.listTimers()).toMatchObject([{ id: two, application: "note", body: 2 }]);
    expect((await mcf.applicationInfo("note")).queued).toBe(1);

    await clock.advance(50);
    expect(await awaitSent(1)).toEqual([2]);
  });

  test("is replaced by another with its id, which its own handler may set", async () => {
    const tick = noans((count, ctx) => {
      ctx.send("out", count);
      if (count < 12) ctx.enqueue("tick", count + 1, { id: "a/b", delayMs: 100 });
    });
    const { run, clock, awaitSent, awaitQueued } = await startOffice({ tick });

    await run((ctx) => ctx.enqueue("tick", 0, { id: "a/b", delayMs: 50 }));
    expect(await run((ctx) => ctx.enqueue("tick", 10, { id: "a/b", delayMs: 100 }))).toBe("a/b");
    await clock.advance(1000, settle);

    expect(await awaitSent(3)).toEqual([10, 11, 12]);
    await awaitQueued("tick");
  });

  test.each([
    ["succeeds", () => {}],
    ["fails", () => Promise.reject(new Error("no"))],
    ["commits a part", (ctx) => ctx.commit()],
  ])("has no effect if it is cancelled while its handler runs, and that %s", async (_, end) => {
    const running = gate();
    const expire = noans(async (_, ctx) => {
      await running.pass();
      await rows.write(ctx, "order", "expired");
      await end(ctx);
    });
    const { run, mcf, awaitQueued } = await startOffice({ expire });

    await run((ctx) => ctx.enqueue("expire", null, { id: "unpaid" }));
    await running.reached;
    await run(async (ctx) => {
      await rows.write(ctx, "order", "paid");
      ctx.cancelTimer("unpaid");
    });
    running.open();
    await awaitQueued("expire");

    expect(await run((ctx) => rows.read(ctx, "order"))).toBe("paid");
    expect(await mcf.countDeadLetters()).toBe(0);
  });

  test("of a terminal takes its turn when it is due, and not before", async () => {
    const slow = gate();
    const office = await startOffice({ note: copy(), slow: noans(() => slow.pass()) });

    await office.run((ctx) => ctx.enqueue("note", "timer", { delayMs: 10, terminal: "pos-1" }));
    await office.from("pos-1", "slow");
    await office.from("pos-1", "note", "before");
    await office.clock.advance(10, settle);
    await office.from("pos-1", "note", "after");
    slow.open();

    expect(await office.awaitSent(3)).toEqual(["before", "timer", "after"]);
  });

  test("that is far off costs one timer of the clock, however many there are", async () => {
    const { run, clock, mcf, store } = await startOffice({ note: copy(), other: copy() });

    await run((ctx) => {
      for (let it = 0; it < 700; it++)
        ctx.enqueue(it ? "note" : "other", it, { delayMs: 24 * HOUR + it });
    });
    await clock.advance(HOUR, settle);

    const spies = [spyOn(clock, "setTimeout"), spyOn(store, "scan")];
    await clock.advance(22 * HOUR, settle);

    expect(spies.map(({ mock }) => mock.calls.length)).toEqual([0, 0]);
    expect(await mcf.cancelTimers("note")).toBe(699);
    expect(await mcf.listTimers()).toMatchObject([{ application: "other" }]);
    expect((await failureOf(mcf.cancelTimers("missing"))).status).toBe(404);
  });

  test.each([
    ["note", { delayMs: -1 }, "DCMCFRTN_72016"],
    ["note", { delayMs: 1e300 }, "DCMCFRTN_72016"],
    ["note", { at: new Date(Number.NaN) }, "DCMCFRTN_72016"],
    ["note", { at: 1, delayMs: 1 }, "DCMCFRTN_72016"],
    ["note", { id: "é".repeat(257) }, "DCMCFRTN_72016"],
    ["note", { id: "" }, "DCMCFRTN_72016"],
    ["note", { terminal: "nowhere" }, "DCMCFRTN_71008"],
    ["missing", {}, "DCMCFRTN_72001"],
    ["ask", {}, "DCMCFRTN_72011"],
    ["talk", { delayMs: 1 }, "DCMCFRTN_72109"],
  ])("for %s with %j is refused", async (name, options, code) => {
    const { run } = await startOffice({ note: copy(), ask: ans(() => 1), talk: cont(() => 1) });

    expect((await failureOf(run((ctx) => ctx.enqueue(name, 1, options)))).code).toBe(code);
  });
});

describe("a user timer", () => {
  const applications = {
    ring: noans((body, ctx) => ctx.send("out", `${body} ${ctx.message.terminal}`)),
    arm: ans(async (body, ctx) => {
      await ctx.setUserTimer("watch", "ring", body, { delayMs: 100 });
      throw new Error("rolled back");
    }),
    disarm: ans((_, ctx) => ctx.cancelUserTimer("watch")),
  };

  test("outlasts a rollback, belongs to its terminal, and restarts when it is set again", async () => {
    const { from, clock, awaitSent } = await startOffice(applications);

    await failureOf(from("pos-1", "arm", "old"));
    await failureOf(from("pos-2", "arm", "cancelled"));
    await clock.advance(50);
    await failureOf(from("pos-1", "arm", "new"));

    expect([await from("pos-2", "disarm"), await from("pos-2", "disarm")]).toEqual([true, false]);

    await clock.advance(100, settle);
    expect(await awaitSent(1)).toEqual(["new pos-1"]);
    expect(await from("pos-1", "disarm")).toBe(false);
  });
});

describe("after a restart", () => {
  async function restartWith(onTimerRestored, bodies) {
    const disk = onDisk();
    const applications = {
      note: copy(),
      other: noans((it, ctx) => ctx.send("out", `other ${it}`)),
    };
    const first = await startOffice(applications, {}, disk);

    await first.run((ctx) => {
      for (const id of bodies) ctx.enqueue("note", id, { id, delayMs: id === "late" ? 10 : HOUR });
    });
    await first.node.stop();
    await disk.clock.advance(1000);

    return startOffice(applications, { onTimerRestored }, disk);
  }

  test("an overdue timer rings once, and the others wait on", async () => {
    const { awaitSent, clock } = await restartWith(undefined, ["late", "later"]);

    expect(await awaitSent(1)).toEqual(["late"]);
    await clock.advance(HOUR);
    expect(await awaitSent(2)).toEqual(["late", "later"]);
  });

  test("the exit keeps, fires, redirects or drops each timer, and its faults keep", async () => {
    const verdicts = {
      keep: "keep",
      fire: "fire",
      move: { fire: "other" },
      odd: 7,
      lost: { fire: "no" },
    };
    const { awaitSent, mcf, logs } = await restartWith(
      ({ id, isOverdue }) => (isOverdue ? "drop" : verdicts[id]),
      [...Object.keys(verdicts), "late"],
    );

    expect((await awaitSent(2)).sort()).toEqual(["fire", "other move"]);
    expect((await mcf.listTimers()).map(({ id }) => id)).toEqual(["keep", "lost", "odd"]);
    expect(await mcf.listDeadLetters()).toMatchObject([
      { event: "ERREVT4", body: "late", error: { code: "TIMER_DROPPED" } },
    ]);
    expect(logs.filter(({ level }) => level === "error")).toHaveLength(2);
  });

  test("the exit is not asked about a timer that onStart has just set", async () => {
    const onStart = (life) =>
      life.transaction((ctx) => ctx.enqueue("note", 1, { id: "new", delayMs: HOUR }));
    const system = { group: { onStart }, onTimerRestored: () => "drop" };
    const { mcf } = await startOffice({ note: copy() }, system);

    expect(await mcf.listTimers()).toMatchObject([{ id: "new" }]);
  });

  test("an exit that never answers keeps the timer, and lets the node start", async () => {
    const disk = onDisk();
    const exit = gate();
    const first = await startOffice({ note: copy() }, {}, disk);

    await first.run((ctx) => ctx.enqueue("note", 1, { id: "old", delayMs: HOUR }));
    await first.node.stop();

    const starting = startOffice({ note: copy() }, { onTimerRestored: exit.pass }, disk);
    await exit.reached;
    await disk.clock.advance(30_000);

    expect(await (await starting).mcf.listTimers()).toMatchObject([{ id: "old" }]);
  });
});

describe("a schedule", () => {
  const applications = { stamp: noans((_, ctx) => ctx.send("out", ctx.message.receivedAt)) };
  const daily = (cron, timeZone) => ({
    schedules: [schedule("daily", { cron, timeZone, application: "stamp" })],
  });

  test.each([
    ["03-09", "0 9 * * *", ["03-09T14:00", "03-10T13:00", "03-11T13:00"]],
    ["03-09", "30 2 * * *", ["03-09T07:30", "03-10T07:00", "03-11T06:30"]],
    ["11-02", "30 1 * * *", ["11-02T05:30", "11-03T05:30", "11-04T06:30"]],
  ])("from %s runs %s once a day across a change of New York's clocks", async (day, cron, runs) => {
    const { clock } = onDisk();
    clock.jump(Date.parse(`2030-${day}T00:00Z`) - clock.now());

    const office = await startOffice(applications, daily(cron, "America/New_York"), { clock });
    await clock.advance(72 * HOUR, settle);

    expect((await office.awaitSent(3)).map((it) => it.slice(5, 16))).toEqual(runs);
  });

  test("makes up for missed runs with one, and follows a change of the system", async () => {
    const disk = onDisk();
    const restart = async (office, system) => {
      await office.node.stop();
      await disk.clock.advance(72 * HOUR);
      return startOffice(applications, system, disk);
    };

    let office = await startOffice(applications, daily("0 9 * * *"), disk);
    office = await restart(office, daily("0 9 * * *"));
    expect(await office.awaitSent(1)).toEqual(["2030-01-04T00:00:00.000Z"]);

    office = await restart(office, daily("0 10 * * *"));
    expect(await office.mcf.listSchedules()).toMatchObject([
      { name: "daily", timeZone: "UTC", dueAt: new Date("2030-01-07T10:00Z") },
    ]);

    office = await restart(office, {});
    await disk.clock.advance(48 * HOUR, settle);
    expect(await office.sent()).toHaveLength(1);
  });

  test("that meets a shutdown leaves a dead letter, and runs on", async () => {
    const office = await startOffice(applications, daily("@hourly"));

    await office.mcf.shutDown({ application: "stamp" });
    await office.clock.advance(HOUR, settle);
    await office.mcf.release({ application: "stamp" });
    await office.clock.advance(HOUR, settle);

    expect(await office.awaitSent(1)).toEqual(["2030-01-01T02:00:00.000Z"]);
    expect(await office.mcf.listDeadLetters()).toMatchObject([{ event: "ERREVT4" }]);
  });

  test.each([["every day"], ["61 * * * *"], ["0 0 30 2 *"], ["@daily", "Mars/Olympus"]])(
    "of %s is refused",
    (...[cron, timeZone]) => {
      expect(() => daily(cron, timeZone)).toThrow('The schedule "daily" is invalid');
    },
  );
});
