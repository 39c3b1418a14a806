import { describe, expect, test } from "bun:test";
import { ServiceFailure, spp } from "syncpoint";
import { startNode } from "../support/nodes.ts";
import { failureOf, until } from "../support/waiting.ts";
import { notes, systems } from "./fixtures/behaviour.ts";

describe.each(["shared", "worker"])("a handler with isolation %s", (isolation) => {
  async function begin() {
    const marked = Promise.withResolvers();
    const other = spp("other", {
      services: {
        look: async (key, ctx) => ({ id: ctx.transactionId, seen: await notes.read(ctx, key) }),
        mark: () => marked.resolve(),
        refuse() {
          throw new ServiceFailure("OTHER", { why: 1 });
        },
      },
    });
    const system = systems[isolation];
    const started = await startNode({ ...system, groups: [...system.groups, other] });
    const call = (service, body) => started.node.call("subject", service, body);

    return { ...started, call, marked: marked.promise };
  }

  test("gets and gives every kind of value", async () => {
    const { call } = await begin();
    const value = { at: new Date(1), big: 2n ** 70n, bytes: new Uint8Array([1, 2]), list: [null] };

    await call("write", { key: "k", value });

    expect(await call("read", "k")).toEqual(value);
    expect(await call("echo", value)).toEqual(value);
    expect(await call("block", new Uint8Array([7]))).toEqual(new Uint8Array([7, 0, 0, 0]));
    expect(await call("scan", 40)).toEqual(Array.from({ length: 40 }, (_, n) => 39 - n));
  });

  test("sees what onStart did, in memory and in tables", async () => {
    const { call } = await begin();

    expect([await call("starts"), await call("read", "starts")]).toEqual([1, 1]);
  });

  test("shares its transaction with the services that it calls", async () => {
    const { call } = await begin();

    expect(await call("roundTrip")).toEqual({ seen: "unsynced", isSame: true });
  });

  test("loses all its work when it fails in any way", async () => {
    const { call, outputs, logs } = await begin();
    const refusal = await failureOf(call("refuse"));

    expect(refusal).toBeInstanceOf(ServiceFailure);
    expect(refusal.details).toEqual({ at: new Date(5), big: 5n });

    const crash = await failureOf(call("crash"));
    expect(crash.code).toBe("DCRPCER_SERVICE_TERMINATED");
    expect(crash.message).not.toContain("secret");
    expect(logs.at(-1).error.name).toBe("TypeError");
    expect(logs.at(-1).error.stack).toContain("fixtures/behaviour.ts");

    for (const service of ["swallow", "unawaited", "late"]) {
      expect([service, (await failureOf(call(service))).code]).toEqual([
        service,
        "DCTRNER_ROLLBACK",
      ]);
    }

    expect(await call("read", "half")).toBeUndefined();
    expect(await outputs("audit")).toEqual([]);
  });

  test("catches errors with their class, code and details", async () => {
    const { call } = await begin();

    expect((await failureOf(call("translate"))).details).toEqual([
      ["ServiceFailure", "OTHER", { why: 1 }],
      -311,
    ]);
    expect(await call("misuse")).toEqual([
      "DCMCFRTN_71008",
      "DCMCFRTN_72001",
      "TRANSACTION_TOO_BIG",
    ]);
  });

  test("crashes with an error that keeps its code", async () => {
    const { call } = await begin();

    expect((await failureOf(call("openNothing"))).cause.code).toBe("ENOENT");
  });

  test("is checked by its schemas, the codec and the list of tables", async () => {
    const { call, post } = await begin();

    await call("insert", "taken");

    expect(await call("doubled", 2)).toBe(4);
    expect((await post("/rpc/subject/doubled", "2")).status).toBe(400);
    expect((await post("/rpc/subject/insert", "taken")).status).toBe(409);
    expect((await failureOf(call("doubled", 6))).code).toBe("DCRPCER_INVALID_REPLY");
    expect((await failureOf(call("unencodable"))).code).toBe("INVALID_VALUE");
    expect((await failureOf(call("unlisted"))).code).toBe("DCTAMER_UNDEF");
  });

  test("commits and rolls back by itself", async () => {
    const { call } = await begin();

    expect(await call("demarcate")).toBe(true);
    expect([await call("read", "kept"), await call("read", "half")]).toEqual([7, undefined]);
  });

  test("has named locks, the journal, a terminal's exit and a dialogue", async () => {
    const { node, call, outputs } = await begin();
    const step = () => node.send("count", null, { terminal: "pos-1" });

    await call("named");

    expect(await outputs("loud")).toEqual([{ sequence: 1, body: "DONE" }]);
    expect([await step(), await step()]).toEqual([1, 2]);
  });

  test("runs afterCommit for a commit, and not for a rollback", async () => {
    const { call } = await begin();

    await failureOf(call("remember", true));
    await call("remember", false);

    await until(async () => (await call("committed")).length > 0);
    expect(await call("committed")).toEqual([false]);
  });

  test("retries itself, and makes calls that it does not wait for, to its own group", async () => {
    const { call } = await begin();

    expect(await call("stubborn")).toBe(3);
    expect(await call("fanOut")).toEqual([true, 1, 2]);
    expect(await call("read", "notified")).toBe(true);
  });

  test("cannot use a ctx after its end", async () => {
    const { call } = await begin();

    await call("keep");
    expect(await call("useKept")).toBe("DCTRNER_PROTO");
  });

  test("is rerun until its read-then-write on a hot key succeeds", async () => {
    const { call } = await begin();

    await Promise.all(Array.from({ length: 60 }, () => call("increment", "hot")));
    expect(await call("read", "hot")).toBe(60);
  });

  test("is told of its time limit, and can do nothing after it", async () => {
    const { call, clock, marked } = await begin();
    const failure = failureOf(call("linger"));

    await marked;
    await clock.advance(5000);

    expect((await failure).status).toBe(504);
    expect(await until(() => call("abortedBy"))).toEqual([
      "DCRPCER_TIMED_OUT",
      "DCRPCER_TIMED_OUT",
    ]);
    expect(await call("read", "half")).toBeUndefined();
  });

  test("takes messages, and sends and enqueues others", async () => {
    const { node, clock, outputs } = await begin();
    const message = await node.send("ask", "later", { terminal: "pos-1" });

    expect(message).toEqual({ terminal: "pos-1", receivedAt: new Date(clock.now()), attempt: 1 });
    expect(await outputs("audit")).toEqual([{ sequence: 1, body: "first" }]);

    await clock.advance(1000);
    expect(await outputs("audit", "after=1&waitMs=9999")).toEqual([{ sequence: 2, body: "later" }]);
  });
});
