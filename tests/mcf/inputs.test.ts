import { describe, expect, test } from "bun:test";
import { z } from "zod";
import { seededRandom } from "../support/random.ts";
import { failureOf, gate, isPending, settle, until } from "../support/waiting.ts";
import { ans, copy, noans, onDisk, startOffice } from "./office.ts";

describe("the messages of a terminal", () => {
  test("are handled in order across applications, through failures and retries", async () => {
    const random = seededRandom();
    const flaky = () =>
      noans(
        async (body, ctx) => {
          await settle(random(3));
          ctx.send(ctx.message.terminal, body);
          if (ctx.message.attempt < 3 && random(4) === 0) throw new Error("flaky");
        },
        { retry: { backoffMs: 0 } },
      );
    const { from, awaitSent } = await startOffice({ a: flaky(), b: flaky(), c: flaky() });
    const numbers = Array.from({ length: 60 }, (_, index) => index);
    const names = ["pos-1", "pos-2", "pos-3"];

    await Promise.all(
      numbers.flatMap((it) => names.map((name) => from(name, "abc"[random(3)], it))),
    );

    for (const name of names) expect(await awaitSent(60, name)).toEqual(numbers);
  });

  test("that expect a reply wait for the queued ones before them, within a limit", async () => {
    const slow = gate();
    const { from, clock } = await startOffice({
      slow: noans(() => slow.pass()),
      ask: ans(() => "answered", { timeoutMs: 100 }),
    });

    await from("pos-1", "slow");
    const late = failureOf(from("pos-1", "ask"));
    expect(await from("pos-2", "ask")).toBe("answered");

    await clock.advance(100);
    expect((await late).status).toBe(504);

    const inTime = from("pos-1", "ask");
    expect(await isPending(inTime)).toBe(true);
    slow.open();
    expect(await inTime).toBe("answered");
  });
});

describe("a queued message", () => {
  test("tells its handler the id that its sender got", async () => {
    const { post, awaitSent, clock } = await startOffice({
      note: noans((_, ctx) => ctx.send("out", ctx.message)),
    });

    const { status, body } = await post("/mcf/note", 1, { "Syncpoint-Terminal": "pos-1" });

    expect(status).toBe(202);
    expect(await awaitSent(1)).toEqual([
      {
        id: body.id,
        application: "note",
        terminal: "pos-1",
        receivedAt: new Date(clock.now()).toISOString(),
        attempt: 1,
      },
    ]);
  });

  test("is refused at once if its body is invalid", async () => {
    const { post, mcf } = await startOffice({ note: copy({ input: z.number() }) });

    expect((await post("/mcf/note", "text")).status).toBe(400);
    expect((await mcf.applicationInfo("note")).queued).toBe(0);
  });

  test("is refused past the queue's limit, which counts timers too", async () => {
    const { post, run, mcf, awaitQueued } = await startOffice({ note: copy({ queueLimit: 2 }) });

    await mcf.hold({ application: "note" }, "schedule");
    await run((ctx) => ctx.enqueue("note", 1, { delayMs: 1000 }));
    await post("/mcf/note", 2);

    const { status, headers, body } = await post("/mcf/note", 3);
    expect([status, body.code, headers.has("Retry-After")]).toEqual([429, "DCMCFRTN_71003", true]);
    expect((await failureOf(run((ctx) => ctx.enqueue("note", 3)))).code).toBe("DCMCFRTN_71003");

    await mcf.release({ application: "note" });
    await awaitQueued("note", 1);
    expect((await post("/mcf/note", 3)).status).toBe(202);
  });

  test("is not enqueued by a transaction that rolls back", async () => {
    const { run, awaitSent } = await startOffice({ note: copy() });

    await failureOf(
      run((ctx) => {
        ctx.enqueue("note", "lost");
        throw new Error("no");
      }),
    );
    await run((ctx) => ctx.enqueue("note", "kept"));

    expect(await awaitSent(1)).toEqual(["kept"]);
  });

  test("spends none of its time limit waiting for a slot, and applications take turns", async () => {
    const work = (name) =>
      noans(async (body, ctx) => {
        await new Promise((resolve) => clock.setTimeout(resolve, 80));
        ctx.send("out", `${name}${body} ${ctx.message.attempt}`);
      });
    const { run, clock, awaitSent } = await startOffice(
      { a: work("a"), b: work("b") },
      { group: { concurrency: 1, timeoutMs: 100 } },
    );

    await run((ctx) => {
      for (const name of "ab") for (const body of [1, 2, 3]) ctx.enqueue(name, body);
    });
    await clock.advance(2000, settle);

    const handled = await awaitSent(6);

    expect(handled.toSorted().join()).toBe("a1 1,a2 1,a3 1,b1 1,b2 1,b3 1");
    expect(handled.indexOf("b1 1")).toBeLessThan(handled.indexOf("a3 1"));
  });

  test("loses no attempt to a stop of the node", async () => {
    const disk = onDisk();
    const stuck = gate();
    const first = await startOffice({ note: noans(() => stuck.pass()) }, {}, disk);

    await first.node.send("note");
    await stuck.reached;
    await Promise.all([first.node.stop(), disk.clock.advance(10_000)]);

    const note = noans((_, ctx) => ctx.send("out", ctx.message.attempt));
    expect(await (await startOffice({ note }, {}, disk)).awaitSent(1)).toEqual([1]);
  });
});

describe("a memory queue", () => {
  test("keeps its order with a disk queue, and its body through a retry", async () => {
    const fast = noans(
      (body, ctx) => {
        if (ctx.message.attempt === 1) throw new Error("once");
        ctx.send("out", body);
      },
      { queue: "memory", retry: { backoffMs: 0 } },
    );
    const { from, awaitSent } = await startOffice({ fast, safe: copy() });

    await Promise.all([
      from("pos-1", "fast", 1),
      from("pos-1", "safe", 2),
      from("pos-1", "fast", 3),
    ]);

    expect(await awaitSent(3)).toEqual([1, 2, 3]);
  });

  test("is dropped by a restart, and holds back nothing", async () => {
    const disk = onDisk();
    const applications = { fast: copy({ queue: "memory" }), safe: copy() };
    const first = await startOffice(applications, {}, disk);

    await first.mcf.hold({ group: "desk" }, "schedule");
    await first.from("pos-1", "fast", "quote");
    await first.from("pos-1", "safe", "order");
    await first.node.stop();

    const { mcf, awaitSent, logs } = await startOffice(applications, {}, disk);
    await mcf.release({ group: "desk" });

    expect(await awaitSent(1)).toEqual(["order"]);
    expect(logs).toContainEqual(expect.objectContaining({ level: "warn", application: "fast" }));
  });

  test("refuses bodies past 64 MiB, until it has handled some", async () => {
    const { node, mcf, awaitQueued } = await startOffice({
      fast: noans(() => {}, { queue: "memory" }),
    });
    const body = new Uint8Array(8 << 20);

    await mcf.hold({ application: "fast" });
    for (let count = 0; count < 8; count++) await node.send("fast", body);
    expect((await failureOf(node.send("fast", 1))).code).toBe("DCMCFRTN_71004");

    await mcf.release({ application: "fast" });
    await awaitQueued("fast");
    expect(await node.send("fast", 1)).toHaveProperty("id");
  });
});

describe("messages for an application that a later version lacks", () => {
  test.each([
    ["is gone", {}, "DCMCFRTN_72001"],
    ["now replies", { old: ans(() => 1) }, "DCMCFRTN_72011"],
  ])("become dead letters and jam no terminal, if it %s", async (_, changed, code) => {
    const disk = onDisk();
    const first = await startOffice({ old: copy(), kept: copy() }, {}, disk);

    await first.mcf.hold({ terminal: "pos-1" }, "input");
    for (const [index, name] of ["old", "kept", "old", "kept"].entries()) {
      await first.from("pos-1", name, index);
    }
    await first.run((ctx) => ctx.enqueue("old", "timed", { delayMs: 500 }));
    await first.node.stop();

    const second = await startOffice({ kept: copy(), ...changed }, {}, disk);
    await second.mcf.release({ terminal: "pos-1" });
    expect(await second.awaitSent(2)).toEqual([1, 3]);

    await disk.clock.advance(500);
    const letters = await second.awaitDeadLetters(3);

    expect(letters.map(({ event, body, error }) => [event, body, error.code])).toEqual([
      ["ERREVT1", 0, code],
      ["ERREVT1", 2, code],
      ["ERREVT4", "timed", code],
    ]);

    expect((await failureOf(second.mcf.replayDeadLetter(letters[0].id))).code).toBe(code);
    await second.mcf.replayDeadLetter(letters[0].id, { application: "kept" });
    expect(await second.awaitSent(3)).toEqual([1, 3, 0]);
  });

  test("also when they are waiting for another attempt", async () => {
    const disk = onDisk();
    const old = noans(() => Promise.reject(new Error("no")));
    const first = await startOffice({ old, kept: copy() }, {}, disk);

    await first.from("pos-1", "old", "first");
    await first.from("pos-1", "kept", "second");
    await until(() => first.logs.length > 0);
    await settle();
    await first.node.stop();

    const second = await startOffice({ kept: copy() }, {}, disk);
    await disk.clock.advance(200);

    expect(await second.awaitSent(1)).toEqual(["second"]);
    expect(await second.awaitDeadLetters(1)).toMatchObject([{ body: "first", attempt: 2 }]);
  });
});

test("an option for another type of application is refused", async () => {
  const error = await failureOf(startOffice({ ask: ans(() => 1, { queue: "memory" }) }));

  expect(error.message).toBe('The application desk/ask: "queue" is only for the type "noans".');
});
