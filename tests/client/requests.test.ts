import { describe, expect, test } from "bun:test";
import { mhp, ServiceFailure, SyncpointError, spp, terminal } from "syncpoint";
import { createClient } from "syncpoint/client";
import { ManualClock } from "../../actors/testing/manual-clock.ts";
import { afterTest } from "../support/cleanup.ts";
import { startNode } from "../support/nodes.ts";
import { freePort } from "../support/processes.ts";
import { failureOf, gate, until } from "../support/waiting.ts";
import { connect, TRANSPORTS, upTo } from "./connect.ts";
import shop from "./fixtures/shop.ts";
import { startRelay } from "./relay.ts";

describe.each(TRANSPORTS)("over %s", (transport) => {
  async function openShop(options) {
    const { node } = await startNode(shop);
    const relay = await startRelay(node.url);

    return { node, relay, client: connect(relay.url, { transport, ...options }) };
  }

  test("values come back as they went", async () => {
    const { client } = await openShop();
    const value = { at: new Date(5), big: 2n ** 70n, bytes: new Uint8Array([1, 2]), list: [null] };

    expect(await client.call("till", "echo", value)).toEqual(value);
    expect(await client.call("till", "total", "nobody")).toBeNull();
    expect(await client.send("relay", 1)).toBeUndefined();
    expect(await client.send("whoAmI")).toBe("nobody");
    expect(await client.terminal("pos-7").send("whoAmI")).toBe("pos-7");
  });

  test("errors arrive as the classes that were thrown", async () => {
    const { client } = await openShop();
    const refused = await failureOf(client.call("till", "add", { id: "a", amount: -1 }));
    const unknown = await failureOf(client.call("till", "nothing"));

    expect(refused).toBeInstanceOf(ServiceFailure);
    expect(refused).toMatchObject({ code: "NEGATIVE", details: { id: "a" } });
    expect(unknown).toBeInstanceOf(SyncpointError);
    expect(unknown).toMatchObject({ code: "DCRPCER_NO_SUCH_SERVICE", number: -311, status: 404 });
    expect((await failureOf(client.call("till", "echo", "x".repeat(2 << 20)))).status).toBe(413);
    expect((await failureOf(client.call("till", "echo", new Map()))).code).toBe("INVALID_VALUE");
    expect((await failureOf(client.call("..", "x"))).code).toBe("DCRPCER_INVALID_ARGS");
    expect((await failureOf(client.call("till", "echo", 1n << 40_000n))).status).toBe(400);
    expect(await client.call("till", "version")).toBe(3);
  });

  test("a request whose answer is lost is repeated unchanged, and takes effect once", async () => {
    const { node, relay, client } = await openShop();
    const body = { id: "a", amount: 5 };

    await client.call("till", "version");
    relay.isLosingAnswers = true;
    const reply = client.call("till", "add", body);
    body.amount = 6;

    await until(() => node.call("till", "total", "a"));
    relay.cut();
    relay.isLosingAnswers = false;

    expect(await reply).toEqual({ total: 5 });
    expect(await node.call("till", "total", "a")).toBe(5);
  });

  test("a request that times out gives the key with which to learn its outcome", async () => {
    const clock = new ManualClock();
    const { node, relay, client } = await openShop({ clock, timeoutMs: 1000 });
    const body = { id: "a", amount: 5 };

    await client.call("till", "version");
    relay.isLosingAnswers = true;
    const failure = failureOf(client.call("till", "add", body));

    await until(() => node.call("till", "total", "a"));
    await clock.advance(1000);
    const { code, details } = await failure;

    expect(code).toBe("DCRPCER_NET_DOWN");
    expect(await connect(node.url).call("till", "add", body, details)).toEqual({ total: 5 });
  });

  test("requests wait for a node to come up, but for those given up meanwhile", async () => {
    const port = freePort();
    const retries = [];
    const client = connect(`http://127.0.0.1:${port}`, {
      transport,
      onRetry: (it) => retries.push(it),
    });
    const aborter = new AbortController();

    const dropped = failureOf(
      client.call("till", "add", { id: "a", amount: 100 }, { signal: aborter.signal }),
    );
    const kept = client.call("till", "add", { id: "a", amount: 1 });

    await until(() => retries.length > 2);
    aborter.abort("enough");
    const { node } = await startNode(shop, { port });

    expect(await dropped).toBe("enough");
    expect(await kept).toEqual({ total: 1 });
    expect(await node.call("till", "total", "a")).toBe(1);
  });

  test("a full queue is retried, and a terminal's messages keep their order", async () => {
    const held = gate();
    const seen = [];
    const desk = mhp("desk", {
      concurrency: 1,
      queueLimit: 0,
      applications: {
        hold: { type: "ans", handler: () => held.pass() },
        note: { type: "ans", handler: (count) => seen.push(count) },
      },
    });
    const { node } = await startNode({ groups: [desk], terminals: [terminal("pos")] });
    const retries = [];
    const client = connect(node.url, { transport, onRetry: (it) => retries.push(it.status) });

    const holding = node.send("hold");
    await held.reached;
    const notes = Promise.all(upTo(5).map((count) => client.terminal("pos").send("note", count)));

    await until(() => retries.includes(429));
    held.open();
    await Promise.all([holding, notes]);

    expect(seen).toEqual(upTo(5));
  });

  test("closing rejects what is unanswered, and the queue has a limit", async () => {
    const client = connect(`http://127.0.0.1:${freePort()}`, { transport, queueLimit: 1 });
    const first = failureOf(client.send("relay", 1));

    expect((await failureOf(client.send("relay", 2))).code).toBe("DCRPCER_SERVER_BUSY");
    await client.close();
    expect((await first).code).toBe("CLIENT_CLOSED");
    expect((await failureOf(client.send("relay", 3))).code).toBe("CLIENT_CLOSED");
  });

  test("a server that is no node is named as such", async () => {
    const server = Bun.serve({
      hostname: "127.0.0.1",
      port: 0,
      fetch: () => new Response("hello"),
    });
    afterTest(() => server.stop(true));

    const { message } = await failureOf(connect(server.url, { transport }).send("relay", 1));
    expect(message).toContain("Is it a Syncpoint node?");
  });
});

test("the requests of one turn share a frame", async () => {
  const { node } = await startNode(shop);
  let frames = 0;
  class Counting extends WebSocket {
    send(frame) {
      frames++;
      super.send(frame);
    }
  }
  const client = connect(node.url, { WebSocket: Counting });

  await client.call("till", "version");
  const replies = await Promise.all(upTo(100).map((count) => client.call("till", "echo", count)));

  expect(replies).toEqual(upTo(100));
  expect(frames).toBe(2);
});

test("more requests and bytes than a connection may hold wait in the client", async () => {
  const size = spp("size", { queueLimit: 10_000, services: { of: (text) => text.length } });
  const { node } = await startNode({ groups: [size] });
  const retries = [];
  const client = connect(node.url, { onRetry: (it) => retries.push(it) });
  const sizes = upTo(2000).map((count) => (count <= 40 ? 1_000_000 : count));

  expect(await Promise.all(sizes.map((it) => client.call("size", "of", "x".repeat(it))))).toEqual(
    sizes,
  );
  expect(retries).toEqual([]);
});

test("a refused message that a later one has overtaken fails instead of arriving late", async () => {
  const held = gate();
  const busy = mhp("busy", {
    concurrency: 1,
    queueLimit: 0,
    applications: { hold: { type: "ans", handler: () => held.pass() } },
  });
  const free = mhp("free", { applications: { note: { type: "ans", handler: () => "noted" } } });
  const { node } = await startNode({ groups: [busy, free], terminals: [terminal("pos")] });
  const pos = connect(node.url).terminal("pos");

  const holding = node.send("hold");
  await held.reached;
  const [first, second] = await Promise.all([failureOf(pos.send("hold")), pos.send("note")]);

  expect([first.status, second]).toEqual([429, "noted"]);
  held.open();
  await holding;
});

test("a WebSocket that has died unnoticed is replaced", async () => {
  const clock = new ManualClock();
  const { node } = await startNode(shop);
  const relay = await startRelay(node.url);
  const client = connect(relay.url, { clock, heartbeatMs: 1000 });

  await client.call("till", "version");
  relay.isLosingAnswers = true;
  const reply = client.call("till", "add", { id: "a", amount: 5 });

  await until(() => node.call("till", "total", "a"));
  await clock.advance(2000);
  relay.isLosingAnswers = false;
  await clock.advance(50);

  expect(await reply).toEqual({ total: 5 });
});

test("a wrong address or option is refused at once", () => {
  expect(() => createClient("localhost:7070")).toThrow("is not a node's address");
  expect(() => createClient("http://127.0.0.1", { retries: 3 })).toThrow(
    'unknown option "retries"',
  );
});
