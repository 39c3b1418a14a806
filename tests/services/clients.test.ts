import { describe, expect, test } from "bun:test";
import { mhp, ServiceFailure, spp, terminal } from "syncpoint";
import { openSocket } from "../support/sockets.ts";
import { gate, isPending, settle } from "../support/waiting.ts";
import { add, codeOf, ledger, startApp } from "./ledger.ts";

const refuse = () => Promise.reject(new ServiceFailure("NO"));

/** A socket whose `ask` sends one envelope, and gives its answer's code, body or type. */
async function connect(node, options) {
  const socket = await openSocket(node.url, options);
  const outcomeOf = ({ type, body, error }) => error?.code ?? body ?? type;
  const ask = (envelope) => {
    socket.send({ id: "t", ...envelope });
    return socket.next().then(outcomeOf);
  };

  return { ...socket, ask, outcomeOf };
}

const begin = { type: "begin" };
const commit = { type: "commit", transaction: "t" };
const adding = (body) => ({ type: "call", group: "books", service: "add", body, transaction: "t" });

describe("a client's transaction", () => {
  test.each([
    ["commit", { a: 2, b: 1 }],
    ["rollback", {}],
  ])("spans its calls, unseen until the %s", async (type, stored) => {
    const { node, dump } = await startApp({});
    const { ask } = await connect(node);

    expect(await ask(begin)).toBe("accepted");
    expect([await ask(adding("a")), await ask(adding("a")), await ask(adding("b"))]).toEqual([
      1, 2, 1,
    ]);
    expect(await dump()).toEqual({});
    expect(await ask({ type, transaction: "t" })).toBe("accepted");
    expect(await dump()).toEqual(stored);
    expect(await ask(adding("late"))).toBe("DCTRNER_PROTO");
  });

  test.each([
    ["succeeds", {}, "accepted", { a: 1, b: 1 }],
    ["is refused by its service", { group: "app", service: "refuse" }, "DCTRNER_ROLLBACK", {}],
    ["names no service", { service: "none" }, "DCTRNER_ROLLBACK", {}],
    ["names an internal group", { group: "vault" }, "DCTRNER_ROLLBACK", {}],
    ["is malformed", { group: 7 }, "DCTRNER_ROLLBACK", {}],
    ["has a key", { key: "k" }, "DCTRNER_ROLLBACK", {}],
    ["is a message", { type: "message", application: "note" }, "DCTRNER_ROLLBACK", {}],
  ])("sent in one frame, with a request that %s", async (_, change, outcome, stored) => {
    const vault = spp("vault", { internal: true, services: { add() {} } });
    const { node, dump } = await startApp({ refuse }, { groups: [vault] });
    const { send, next, outcomeOf } = await connect(node, { isBinary: true });

    send([
      { ...begin, id: "t" },
      { ...adding("a"), id: 1 },
      { ...adding("b"), id: 2, ...change },
      { ...commit, id: "end" },
    ]);
    const answers = [await next(), await next(), await next(), await next()];

    expect(outcomeOf(answers.find(({ id }) => id === "end"))).toBe(outcome);
    expect(await dump()).toEqual(stored);
  });

  test.each([
    ["its connection drops", begin, ({ socket }) => socket.close()],
    ["it is idle", begin, (_, clock) => clock.advance(10_000)],
    ["its time is up", { ...begin, timeoutMs: 5 }, (_, clock) => clock.advance(5)],
  ])("rolls back and frees its locks when %s", async (_, beginning, end) => {
    const { node, clock } = await startApp({});
    const client = await connect(node);

    await client.ask(beginning);
    await client.ask(adding("a"));
    const rival = node.call("books", "add", "a");
    expect(await isPending(rival)).toBe(true);

    await end(client, clock);
    expect(await rival).toBe(1);

    if (client.socket.readyState === WebSocket.OPEN) {
      expect(await client.ask(commit)).toBe("TRANSACTION_TIMED_OUT");
    }
  });

  test("is not idle while a call runs", async () => {
    const slow = gate();
    const { node, clock } = await startApp({ slow: slow.pass });
    const { ask } = await connect(node);

    await ask(begin);
    const reply = ask({ ...adding(), group: "app", service: "slow" });
    await slow.reached;
    await clock.advance(20_000);
    slow.open();
    await reply;

    expect(await ask(commit)).toBe("accepted");
  });

  test("gets the deadlock error, since it cannot be rerun", async () => {
    const { node, dump } = await startApp({});
    const [older, younger] = [await connect(node), await connect(node)];

    for (const [client, key] of [
      [older, "x"],
      [younger, "y"],
    ]) {
      await client.ask(begin);
      await client.ask(adding(key));
    }

    expect(await Promise.all([older.ask(adding("y")), younger.ask(adding("x"))])).toEqual([
      1,
      "DCLCKER_DLOCK",
    ]);
    expect([await older.ask(commit), await younger.ask(commit)]).toEqual([
      "accepted",
      "DCLCKER_DLOCK",
    ]);
    expect(await dump()).toEqual({ x: 1, y: 1 });
  });

  test("belongs to its connection, which may have 64", async () => {
    const { node } = await startApp({});
    const [owner, other] = [await connect(node), await connect(node)];

    await owner.ask(begin);
    expect(await other.ask(commit)).toBe("DCTRNER_PROTO");

    for (let id = 1; id < 64; id++) expect(await owner.ask({ ...begin, id })).toBe("accepted");
    expect(await owner.ask({ ...begin, id: 64 })).toBe("DCRPCER_SERVER_BUSY");
  });
});

test("a push reaches a connected client at the commit, and not after a rollback", async () => {
  const { node, call } = await startApp({
    watch: (_, ctx) => ctx.origin.connection,
    tell: ({ to, text }, ctx) => ctx.push(to, text),
    take: ({ to }, ctx) => ctx.push(to, "undone") && refuse(),
  });
  const client = await connect(node);
  const to = await client.ask({ type: "call", group: "app", service: "watch" });

  expect(await codeOf(call("take", { to }))).toBe("NO");
  expect(await call("tell", { to, text: "news" })).toBe(true);
  expect(await client.next()).toEqual({ type: "push", body: "news" });

  client.socket.close();
  await client.closed;
  await settle();
  expect(await call("tell", { to, text: "more" })).toBe(false);
  expect(await codeOf(call("tell", { text: "to no one" }))).toBe("DCRPCER_INVALID_ARGS");
});

describe("test mode", () => {
  const asTest = { "Syncpoint-Test": "true", "Idempotency-Key": "k" };
  const desk = mhp("desk", { applications: { note: { type: "noans", handler() {} } } });
  const start = (services) =>
    startApp(services, {
      group: { allowTests: true },
      groups: [desk],
      terminals: [terminal("out")],
    });

  test("runs a call and leaves nothing: no write, send, commit, effect or key", async () => {
    let effects = 0;
    const { post, dump, outputs } = await start({
      audit: (_, ctx) => add(ctx, "audit"),
      async run(_, ctx) {
        await add(ctx, "part");
        await ctx.commit();
        await ctx.call("app", "audit", null, { outside: true });
        await add(ctx, "a");
        ctx.send("out", 1);
        ctx.afterCommit(() => effects++);
        return [await ledger.read(ctx, "a"), (await ctx.transactionInfo()).isTest];
      },
    });

    expect((await post("/rpc/app/run", null, asTest)).body).toEqual([1, true]);
    expect([await dump(), await outputs("out"), effects]).toEqual([{}, [], 0]);

    expect((await post("/rpc/app/run", null, { "Idempotency-Key": "k" })).body).toEqual([1, false]);
    expect(await dump()).toEqual({ part: 1, audit: 1, a: 1 });
  });

  test("refuses what no rollback would undo", async () => {
    const { post } = await start({ run: (_, ctx) => ctx.admin("tokens.create", { name: "till" }) });

    expect((await post("/rpc/app/run", null, asTest)).body.code).toBe("DCRPCER_TESTMODE");
  });

  test.each([
    ["sendSync", "out", 1],
    ["receiveSync", "out"],
    ["exchange", "out", 1],
    ["setUserTimer", "id", "note", 1, { delayMs: 1 }],
    ["cancelUserTimer", "id"],
  ])("refuses ctx.%s, which takes effect at once", async (method, ...args) => {
    const { post, outputs } = await start({ run: (_, ctx) => ctx[method](...args) });

    expect((await post("/rpc/app/run", null, asTest)).body.code).toBe("DCRPCER_TESTMODE");
    expect(await outputs("out")).toEqual([]);
  });

  test("is refused by a group that does not allow it, by a message, and if misspelt", async () => {
    const { post, dump } = await start({ relay: (_, ctx) => ctx.call("books", "add", "a") });

    for (const path of ["/rpc/books/add", "/rpc/app/relay", "/mcf/note"]) {
      expect((await post(path, "a", asTest)).body.code).toBe("DCRPCER_TESTMODE");
    }

    expect((await post("/rpc/books/add", "a", { "Syncpoint-Test": "yes" })).status).toBe(400);
    expect(await dump()).toEqual({});
  });
});
