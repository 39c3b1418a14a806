import { describe, expect, test } from "bun:test";
import { ServiceFailure } from "syncpoint";
import { encode } from "../../protocol/codec/msgpack.ts";
import { failureOf, gate, settle, until } from "../support/waiting.ts";
import { ans, copy, noans, onDisk, rows, startOffice } from "./office.ts";

const failing = (options) =>
  noans(() => Promise.reject(new ServiceFailure("NEVER", { why: 1 })), {
    retry: { attempts: 1 },
    ...options,
  });

describe("a message that always fails", () => {
  test("ends as a dead letter with its error, blocks no other terminal, and can be replayed", async () => {
    const attempts = [];
    let isMended = false;

    const { from, clock, mcf, sent, awaitSent, awaitDeadLetters } = await startOffice({
      work: noans(
        (body, ctx) => {
          ctx.send("out", body);
          if (body !== "poison" || isMended) return;

          attempts.push([ctx.message.attempt, clock.elapsed()]);
          throw new Error("cannot digest");
        },
        { retry: { attempts: 4, backoffMs: 100 } },
      ),
    });

    const { id } = await from("pos-1", "work", "poison");
    await from("pos-1", "work", "behind");
    await from("pos-2", "work", "other");
    expect(await awaitSent(1)).toEqual(["other"]);

    await clock.advance(699, settle);
    expect(await sent()).toEqual(["other"]);
    await clock.advance(1, settle);

    expect(await awaitDeadLetters(1)).toMatchObject([
      {
        id,
        event: "ERREVT3",
        application: "work",
        terminal: "pos-1",
        body: "poison",
        attempt: 4,
        error: { status: 500, code: "DCRPCER_SERVICE_TERMINATED" },
        cause: "cannot digest",
      },
    ]);
    expect(attempts.join(" ")).toBe("1,0 2,100 3,300 4,700");
    expect(await awaitSent(2)).toEqual(["other", "behind"]);

    isMended = true;
    await mcf.replayDeadLetter(id);

    expect(await awaitSent(3)).toEqual(["other", "behind", "poison"]);
    expect(await mcf.countDeadLetters()).toBe(0);
    expect((await failureOf(mcf.replayDeadLetter(id))).code).toBe("NO_SUCH_DEAD_LETTER");
  });

  test("is given up however large it and its error are, and a larger one is refused", async () => {
    const huge = "x".repeat(300_000);
    const bad = noans(
      (_, ctx) =>
        Promise.reject(ctx.message.terminal ? new Error(huge) : new ServiceFailure("BIG", huge)),
      { retry: { attempts: 1 } },
    );
    const office = await startOffice({ bad }, { limits: { transactionBytes: 200_000 } });
    const body = "y".repeat(49_000);

    await Promise.all([office.from("pos-1", "bad", body), office.from("pos-1", "bad", body)]);
    await office.node.send("bad", body);

    expect(await office.awaitDeadLetters(3)).toMatchObject([
      { body, cause: huge.slice(0, 4096) },
      { body },
      { body, error: { code: "BIG" } },
    ]);
    expect((await office.post("/mcf/bad", body + body)).status).toBe(413);
  });

  test("by running out of time ends as a dead letter too", async () => {
    const stuck = noans(() => new Promise(() => {}), { timeoutMs: 50, retry: { attempts: 2 } });
    const { node, clock, awaitDeadLetters } = await startOffice({ stuck });

    await node.send("stuck");
    await clock.advance(300, settle);

    expect(await awaitDeadLetters(1)).toMatchObject([{ attempt: 2, error: { status: 504 } }]);
  });
});

describe("dead letters", () => {
  test("are listed oldest first, by page and by application, and outlast a restart", async () => {
    const disk = onDisk();
    const applications = { a: failing(), b: failing() };
    const first = await startOffice(applications, {}, disk);

    for (let body = 0; body < 150; body++) await first.node.send(body % 50 ? "a" : "b", body);
    await first.awaitDeadLetters(150);
    await first.node.stop();

    const { mcf } = await startOffice(applications, {}, disk);
    const bodies = async (options) => (await mcf.listDeadLetters(options)).map((it) => it.body);
    const page = await mcf.listDeadLetters();

    expect(page.map(({ body }) => body)).toEqual([...Array(100).keys()]);
    expect(page[0].error).toMatchObject({ status: 422, code: "NEVER", details: { why: 1 } });
    expect(await bodies({ after: page[99].id, limit: 2 })).toEqual([100, 101]);
    expect(await bodies({ application: "b" })).toEqual([0, 50, 100]);
    expect((await failureOf(mcf.listDeadLetters({ limit: 0 }))).status).toBe(400);

    await mcf.discardDeadLetter(page[0].id);
    expect([await bodies({ limit: 1 }), await mcf.countDeadLetters()]).toEqual([[1], 149]);
  });

  test("are replayed once when two ask at once, and stay if the queue refuses", async () => {
    const { node, mcf, awaitSent, awaitDeadLetters } = await startOffice({
      bad: failing(),
      good: copy(),
    });
    const { id } = await node.send("bad", "once");
    const replay = () => mcf.replayDeadLetter(id, { application: "good" });

    await awaitDeadLetters(1);
    await mcf.shutDown({ application: "good" });
    expect((await failureOf(replay())).status).toBe(503);

    await mcf.release({ application: "good" });
    const outcomes = await Promise.allSettled([replay(), replay()]);

    expect(outcomes.map(({ status }) => status).sort()).toEqual(["fulfilled", "rejected"]);
    expect(await awaitSent(1)).toEqual(["once"]);
  });
});

test("the caller follows a message through a timer, an error event and a replay", async () => {
  const office = await startOffice(
    {
      first: noans((_, ctx) => ctx.enqueue("bad", null, { delayMs: 0 })),
      bad: failing(),
      who: noans((_, ctx) => ctx.send("out", ctx.caller)),
    },
    { errorEvents: { ERREVT3: "bad" } },
  );
  const caller = { name: "alice", roles: ["teller"] };

  await office.monitor.mcf.submit({ application: "first", body: encode(null), caller }, "client");
  const [{ id }] = await office.awaitDeadLetters(1);
  await office.mcf.replayDeadLetter(id, { application: "who" });

  expect(await office.awaitSent(1)).toEqual([caller]);
});

describe("error events", () => {
  const errorEvents = { ERREVT1: "tell", ERREVT2: "tell", ERREVT3: "tell", ERREVT4: "tell" };
  const summary = ({ event, application, body, wasAccepted, error }) =>
    `${event} ${application} ${body} ${wasAccepted} ${error.code}`;

  test("go to the application named for them, in place of dead letters", async () => {
    const { post, run, mcf, clock, awaitSent } = await startOffice(
      { tell: copy(), bad: failing(), closed: copy(), small: copy({ queueLimit: 1 }) },
      { errorEvents },
    );

    await run((ctx) => ctx.enqueue("small", "filler", { delayMs: 1e9 }));
    await run((ctx) => ctx.enqueue("closed", "timed", { delayMs: 10 }));
    await mcf.shutDown({ application: "closed" });

    expect((await post("/mcf/nowhere", "lost")).status).toBe(404);
    expect((await post("/mcf/small", "extra")).status).toBe(429);
    expect((await post("/mcf/closed", "knock")).status).toBe(503);
    await run((ctx) => ctx.enqueue("closed", "inner"));
    await post("/mcf/bad", "poison");
    await awaitSent(5);
    await clock.advance(10);

    expect((await awaitSent(6)).map(summary)).toEqual([
      "ERREVT1 nowhere lost false DCMCFRTN_72001",
      "ERREVT2 small extra false DCMCFRTN_71003",
      "ERREVT2 closed knock false DCMCFRTN_71002",
      "ERREVT2 closed inner true DCMCFRTN_71002",
      "ERREVT3 bad poison true NEVER",
      "ERREVT4 closed timed true DCMCFRTN_71002",
    ]);
    expect(await mcf.countDeadLetters()).toBe(0);
  });

  test("raise no further event when their own handler fails", async () => {
    const office = await startOffice({ tell: failing(), bad: failing() }, { errorEvents });

    await office.node.send("bad", "poison");
    const letters = await office.awaitDeadLetters(1);

    expect(letters).toMatchObject([{ application: "tell", body: { body: "poison" } }]);
    expect((await office.mcf.applicationInfo("tell")).queued).toBe(0);
  });

  test("leave a dead letter if their application is shut down, but none of a refusal", async () => {
    const office = await startOffice({ tell: copy(), bad: failing() }, { errorEvents });

    await office.mcf.shutDown({ application: "tell" });
    await office.post("/mcf/nowhere", "refused");
    await office.node.send("bad", "poison");

    expect(await office.awaitDeadLetters(1)).toMatchObject([{ body: "poison" }]);
  });

  test.each([
    [{ ERREVT3: "missing" }, 'There is no application "missing"'],
    [{ ERREVT3: "ask" }, "Only a noans application"],
    [{ ERREVT9: "ask" }, 'unknown option "ERREVT9"'],
  ])("are checked in the definition: %j", async (named, text) => {
    const error = await failureOf(startOffice({ ask: ans(() => 1) }, { errorEvents: named }));

    expect([error.code, error.message]).toEqual([
      "INVALID_DEFINITION",
      expect.stringContaining(text),
    ]);
  });
});

describe("a rollback in an application", () => {
  test("returns to the handler, whose later work commits", async () => {
    const { node, awaitSent, awaitQueued } = await startOffice({
      work: noans(async (_, ctx) => {
        await rows.write(ctx, "row", 1);
        ctx.send("out", "undone");
        await ctx.rollback();
        ctx.send("out", { row: (await rows.read(ctx, "row")) ?? "absent" });
      }),
    });

    await node.send("work");

    expect(await awaitSent(1)).toEqual([{ row: "absent" }]);
    await awaitQueued("work");
  });

  test("with retry has the message tried again past its attempts, even if the handler catches", async () => {
    const work = noans(
      async (_, ctx) => {
        ctx.send("out", ctx.message.attempt);
        if (ctx.message.attempt < 4) await ctx.rollback({ mode: "retry" }).catch(() => {});
      },
      { retry: { attempts: 1, backoffMs: 0 } },
    );
    const { node, awaitSent } = await startOffice({ work });

    await node.send("work");

    expect(await awaitSent(1)).toEqual([4]);
  });

  test("with discard gives the message up at once, and does not return", async () => {
    let hasReturned = false;
    const { node, awaitDeadLetters } = await startOffice({
      work: noans(async (_, ctx) => {
        await ctx.rollback({ mode: "discard" });
        hasReturned = true;
      }),
    });

    await node.send("work");

    expect(await awaitDeadLetters(1)).toMatchObject([
      { event: "ERREVT3", attempt: 1, error: { code: "DCMCFRTN_ROLLBACK" } },
    ]);
    expect(hasReturned).toBe(false);
  });

  test("that replies gives its sender a 409, and refuses an unknown mode", async () => {
    const { post } = await startOffice({ ask: ans((mode, ctx) => ctx.rollback({ mode })) });

    expect((await post("/mcf/ask", "retry")).status).toBe(409);
    expect((await post("/mcf/ask", "later")).body.code).toBe("DCMCFRTN_72027");
  });
});

describe("a commit in an application", () => {
  const inParts = (then) =>
    noans(
      async (_, ctx) => {
        ctx.send("out", `part ${ctx.message.attempt}`);
        await ctx.commit();
        ctx.send("out", "rest");
        await then(ctx);
      },
      { retry: { backoffMs: 0 } },
    );

  test("stays when the handler then fails, and the message is not tried again", async () => {
    const office = await startOffice({ work: inParts(() => Promise.reject(new Error("no"))) });

    await office.node.send("work");

    expect(await office.awaitDeadLetters(1)).toMatchObject([{ attempt: 1, cause: "no" }]);
    expect(await office.sent()).toEqual(["part 1"]);
  });

  test("is repeated if the handler itself asks for a retry", async () => {
    const { node, awaitSent } = await startOffice({
      work: inParts((ctx) => ctx.message.attempt === 1 && ctx.rollback({ mode: "retry" })),
    });

    await node.send("work");

    expect(await awaitSent(3)).toEqual(["part 1", "part 2", "rest"]);
  });

  test("is not repeated after a restart of the group", async () => {
    const stuck = gate();
    const lives = [];
    const office = await startOffice(
      { work: inParts(() => stuck.pass()) },
      { group: { onStart: (given) => lives.push(given) } },
    );

    await office.node.send("work");
    await stuck.reached;
    lives[0].fail(new Error("lost"));
    await until(() => office.clock.advance(50).then(() => office.mcf.countDeadLetters()));

    expect(await office.mcf.listDeadLetters()).toMatchObject([
      { error: { code: "PARTLY_COMMITTED" } },
    ]);
    expect(await office.sent()).toEqual(["part 1"]);
  });

  test("that replies is refused", async () => {
    const { post } = await startOffice({ ask: ans((_, ctx) => ctx.commit()) });

    expect((await post("/mcf/ask", null)).body.code).toBe("DCMCFRTN_72000");
  });
});
