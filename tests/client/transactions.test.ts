import { describe, expect, test } from "bun:test";
import { startNode } from "../support/nodes.ts";
import { failureOf, gate, until } from "../support/waiting.ts";
import { connect, TRANSPORTS } from "./connect.ts";
import shop from "./fixtures/shop.ts";
import { startRelay } from "./relay.ts";

async function openShop(options) {
  const { node } = await startNode(shop);
  const relay = await startRelay(node.url);
  const totals = () => Promise.all(["a", "b"].map((id) => node.call("till", "total", id)));

  return { relay, totals, client: connect(relay.url, options) };
}

const add = (transaction, id, amount = 1) => transaction.call("till", "add", { id, amount });

test("calls commit together when the function returns, and not if it throws", async () => {
  const { client, totals } = await openShop();
  let escaped;

  const result = await client.transaction(async (transaction) => {
    escaped = transaction;
    await add(transaction, "a");
    return add(transaction, "b", 2);
  });
  const undone = client.transaction(async (transaction) => {
    await add(transaction, "a");
    throw "changed my mind";
  });

  expect(result).toEqual({ total: 2 });
  expect(await failureOf(undone)).toBe("changed my mind");
  expect((await failureOf(add(escaped, "a"))).code).toBe("DCTRNER_PROTO");
  expect(await totals()).toEqual([1, 2]);
});

test.each([
  ["the service refuses", -1],
  ["cannot be sent", Number.NaN],
])("a call that %s rolls back, awaited or not", async (_, amount) => {
  const { client, totals } = await openShop();

  for (const isAwaited of [true, false]) {
    const attempt = client.transaction(async (transaction) => {
      await add(transaction, "a");
      const caught = add(transaction, "b", amount).catch(() => {});
      if (isAwaited) await caught;
    });

    expect((await failureOf(attempt)).code).toBe("DCTRNER_ROLLBACK");
  }

  expect(await totals()).toEqual([undefined, undefined]);
});

test.each([
  [1, [1, 1], ["DCLCKER_DLOCK"]],
  [2, [2, 2], []],
])("a deadlock with %d attempts", async (attempts, expected, codes) => {
  const { client, totals } = await openShop();
  const gates = { a: gate(), b: gate() };

  const outcomes = Promise.allSettled(
    ["ab", "ba"].map(([first, second]) =>
      client.transaction(
        async (transaction) => {
          await add(transaction, first);
          await gates[first].pass();
          await add(transaction, second);
        },
        { attempts },
      ),
    ),
  );

  await Promise.all([gates.a.reached, gates.b.reached]);
  for (const { open } of Object.values(gates)) open();

  expect((await outcomes).flatMap(({ reason }) => reason?.code ?? [])).toEqual(codes);
  expect(await totals()).toEqual(expected);
});

test("a connection that is lost before the commit lets the function run again", async () => {
  const { client, relay, totals } = await openShop();
  let runs = 0;

  const work = async (transaction) => {
    await add(transaction, "a");
    if (++runs === 1) relay.cut();
    await add(transaction, "b");
  };

  await client.transaction(work, { attempts: 2 });
  expect([runs, await totals()]).toEqual([2, [1, 1]]);
});

test("a commit whose answer is lost is reported, and never run again", async () => {
  const { client, relay, totals } = await openShop();

  const work = async (transaction) => {
    await add(transaction, "a");
    relay.isLosingAnswers = true;
  };
  const failure = failureOf(client.transaction(work, { attempts: 5 }));

  await until(() => relay.isLosingAnswers);
  expect(await totals()).toEqual([1, undefined]);
  relay.cut();
  relay.isLosingAnswers = false;

  expect((await failure).code).toBe("COMMIT_UNCONFIRMED");
  expect(await totals()).toEqual([1, undefined]);
});

test("pushes are heard, and again after a disconnection has been answered", async () => {
  const { client, relay } = await openShop();
  const heard = [];
  const stop = client.onPush((body) => heard.push(body));

  client.onDisconnect(() => client.call("till", "ring", "again"));
  await client.call("till", "ring", new Date(5));
  await until(() => heard.length === 1);
  relay.cut();
  await until(() => heard.length === 2);

  stop();
  await client.call("till", "ring", "unheard");
  await client.call("till", "version");
  expect(heard).toEqual([new Date(5), "again"]);
});

describe.each(TRANSPORTS)("over %s", (transport) => {
  test("a test call gives its result and changes nothing", async () => {
    const { client, totals } = await openShop({ transport });
    const options = { test: true, priority: 1 };

    expect(await client.call("till", "add", { id: "a", amount: 4 }, options)).toEqual({ total: 4 });
    expect(await totals()).toEqual([undefined, undefined]);
  });
});

test("a client over HTTP says what needs a WebSocket", async () => {
  const { client } = await openShop({ transport: "http" });

  expect((await failureOf(client.transaction(() => {}))).message).toContain("needs a WebSocket");
  expect(() => client.onPush(() => {})).toThrow("needs a WebSocket");
});
