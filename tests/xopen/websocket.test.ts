import { expect, test } from "bun:test";
import * as x from "syncpoint/xopen";
import { connect } from "../access/fixture.ts";
import { openSocket } from "../support/sockets.ts";
import { gate, settle } from "../support/waiting.ts";
import { BATCH } from "./fixtures/teller.ts";
import { balances, entry, startWith } from "./support.ts";

const teller = x.xatmi("teller", {
  services: {
    BATCH,
    async GREET({ cd }, ctx) {
      await x.tpsend(ctx, cd, x.tpalloc(entry, { account: ctx.caller?.name ?? "nobody" }));
      return x.tpreturn(x.TPSUCCESS, 3);
    },
  },
});
const hidden = x.xatmi("hidden", { internal: true, services: { BATCH } });

const opening = { type: "connect", id: "c", group: "teller", service: "BATCH" };
const receive = { type: "receive", id: "r", conversation: "c" };
const send = (amount, more) => ({
  type: "send",
  id: "s",
  conversation: "c",
  body: { account: "a", amount },
  ...more,
});

async function startTeller() {
  const started = await startWith([teller, hidden]);
  const client = await openSocket(started.node.url);

  /** Sends all of them at once, and gives the answers. */
  const ask = async (...envelopes) => {
    const answers = [];

    for (const envelope of envelopes) client.send(envelope);
    for (const _ of envelopes) answers.push(await client.next());
    return answers;
  };

  return { ...started, client, ask };
}

const outcomes = (answers) => answers.map(({ type, error }) => error?.code ?? type);

test("a client sends without waiting, hands over, and receives the result once it has committed", async () => {
  const { ask, balanceOf } = await startTeller();
  const sends = Array.from({ length: 150 }, () => send(1));
  const answers = await ask(opening, ...sends, send(2, { handOver: true }), receive);

  expect(answers.pop()).toEqual({
    type: "reply",
    id: "r",
    event: "TPEV_SVCSUCC",
    body: { $buffer: null, rcode: 152 },
  });
  expect(new Set(outcomes(answers))).toEqual(new Set(["accepted"]));
  expect(await balanceOf("a")).toBe(152);
  expect(outcomes(await ask(receive))).toEqual(["TPEBADDESC"]);
});

const mishaps = {
  "a send without an id": ({ ask }) => ask(send(1, { id: undefined })),
  "a send that is too large": ({ ask }) => ask(send(1, { body: "x".repeat(1_050_000) })),
  "a value that does not fit": ({ ask }) => ask(send(2 ** 40)),
  "a receive out of turn": ({ ask }) => ask(receive),
  "a second connect under its id": ({ ask }) => ask(opening),
  "a disconnect": ({ ask }) => ask({ type: "disconnect", id: "d", conversation: "c" }),
  "silence past the idle limit": ({ clock }) => settle().then(() => clock.advance(10_000)),
};

for (const [what, mishap] of Object.entries(mishaps)) {
  test(`after ${what}, nothing of the conversation commits`, async () => {
    const started = await startTeller();

    await started.ask(opening, send(1));
    await mishap(started);

    const answers = await started.ask(send(1, { handOver: true }), receive);
    expect([answers[1].type, await started.balanceOf("a")]).toEqual(["error", 0]);
  });
}

test("a closed socket rolls back, and frees the locks at once", async () => {
  const { ask, client, balanceOf } = await startTeller();

  await ask(opening, send(1));
  client.socket.close();

  expect(await balanceOf("a")).toBe(0);
});

test("a client's conversation that is a deadlock's victim is not rerun", async () => {
  const { ask, inside, balanceOf } = await startTeller();
  const { promise: hasPosted, resolve } = Promise.withResolvers();

  const older = inside(async (ctx) => {
    await balances.write(ctx, "b", 7);
    await hasPosted;
    await balances.write(ctx, "a", 7);
  });

  await ask(opening, send(1), send(1, { body: { account: "b", amount: 1 }, handOver: true }));
  resolve();
  await older;

  expect([outcomes(await ask(receive)), await balanceOf("a")]).toEqual([["DCLCKER_DLOCK"], 7]);
});

test("a conversation joins the client's transaction", async () => {
  const { ask, balanceOf } = await startTeller();
  const begin = [
    { type: "begin", id: "t" },
    { ...opening, transaction: "t" },
  ];
  const end = async (type) => outcomes(await ask({ type, id: "e", transaction: "t" }))[0];

  for (const type of ["rollback", "commit"]) {
    await ask(...begin, send(5, { handOver: true }), receive);
    expect(await end(type)).toBe("accepted");
  }

  await ask(...begin, send(100));
  expect([await end("commit"), await balanceOf("a")]).toEqual(["DCTRNER_ROLLBACK", 5]);
});

test("no message leaves before what the service could have seen is on disk", async () => {
  const { ask, client, store, inside } = await startTeller();
  const append = store.append.bind(store);
  const sync = gate();

  store.append = (...batch) => sync.pass().then(() => append(...batch));
  const written = inside((ctx) => balances.write(ctx, "a", 1));
  await sync.reached;
  await ask({ ...opening, service: "GREET", handOver: true });

  client.send(receive);
  for (const id of [1, 2])
    expect(await ask({ type: "ping", id })).toEqual([{ type: "accepted", id }]);

  sync.open();
  await written;
  expect((await client.next()).body.$buffer.subtype).toBe("entry");
});

test("a key is refused, since no conversation can be repeated", async () => {
  const { ask } = await startTeller();
  expect(outcomes(await ask({ ...opening, key: "k" }))).toEqual(["DCRPCER_INVALID_ARGS"]);
});

test("internal and plain services hold no conversation, and none is joined by a forged body", async () => {
  const { ask, post } = await startTeller();

  expect(outcomes(await ask({ ...opening, group: "hidden" }))).toEqual([
    "DCRPCER_NO_SUCH_SERVICE_GROUP",
  ]);
  expect(outcomes(await ask({ ...opening, group: "driver", service: "bare" }))).toEqual([
    "TPENOENT",
  ]);
  expect((await post("/rpc/teller/BATCH", { $conversation: "c", body: null })).body.code).toBe(
    "TPESVCERR",
  );
});

test("a conversation needs the role that a call needs, for as long as it lasts", async () => {
  const access = { groups: { teller: ["teller"], driver: ["teller"] } };
  const { node, balanceOf } = await startWith([teller], { access });
  const tokenFor = (name, roles) => node.admin("tokens.create", { name, roles });
  const [ann, eve] = [await tokenFor("ann", ["teller"]), await tokenFor("eve", ["guest"])];
  const [allowed, refused] = [
    await connect(node.url, ann.token),
    await connect(node.url, eve.token),
  ];

  for (const target of [opening, { ...opening, group: "driver", service: "bare" }]) {
    expect((await refused.ask(target)).error.status).toBe(403);
  }

  await allowed.ask({ ...opening, service: "GREET", handOver: true });
  expect((await allowed.ask(receive)).body.$buffer.value.account).toBe("ann");
  expect((await allowed.ask(receive)).body.rcode).toBe(3);

  await allowed.ask(opening);
  expect((await allowed.ask(send(1))).type).toBe("accepted");
  await node.admin("tokens.revoke", { id: ann.id });
  await allowed.closed;

  expect(await balanceOf("a")).toBe(0);
});
