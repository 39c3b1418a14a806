import { describe, expect, test } from "bun:test";
import { connect } from "node:net";
import { mhp, spp, tam } from "syncpoint";
import { afterTest } from "../support/cleanup.ts";
import { startNode } from "../support/nodes.ts";
import { openSocket } from "../support/sockets.ts";
import { gate, isPending, settle, until } from "../support/waiting.ts";

const HOUR = 3_600_000;
const rows = tam("rows");

async function startWith(options = {}) {
  const held = gate();
  const rung = [];
  const count = (ctx) => rows.update(ctx, "count", (value = 0) => value + 1);
  const groups = [
    spp("app", {
      ...options,
      services: {
        count: (_, ctx) => count(ctx),
        hold: (_, ctx) => held.pass().then(() => count(ctx)),
        remind: (delayMs, ctx) => void ctx.enqueue("ring", null, { delayMs }),
      },
    }),
    mhp("bell", { applications: { ring: { type: "noans", handler: () => void rung.push(1) } } }),
  ];

  return { ...(await startNode({ groups, tables: [rows] })), held, rung };
}

function rawRequest({ url }, service, length = 1) {
  const socket = connect(Number(new URL(url).port), "127.0.0.1").on("error", () => {});
  const head = `POST /rpc/app/${service} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nIdempotency-Key: k\r\nContent-Length: ${length}\r\n\r\n`;

  afterTest(() => socket.destroy());
  return { socket: socket.setNoDelay(), head };
}

describe("a clock that jumps", () => {
  test("times no request out", async () => {
    const { node, clock, held } = await startWith();
    const answer = node.call("app", "hold");

    await held.reached;
    clock.jump(100 * HOUR);
    await clock.advance(1);
    held.open();

    expect(await answer).toBe(1);
  });

  test("back rings no timer early, and each once", async () => {
    const { node, clock, rung } = await startWith();

    await node.call("app", "remind", HOUR);
    clock.jump(-HOUR);
    await clock.advance(2 * HOUR - 1);
    expect(rung).toEqual([]);

    await clock.advance(1);
    await until(() => rung.length > 0);
    clock.jump(-2 * HOUR);
    await clock.advance(4 * HOUR);
    expect(rung).toEqual([1]);
  });

  test("forwards rings the timers that it has passed", async () => {
    const { node, clock, rung } = await startWith();

    await node.call("app", "remind", 10 * HOUR);
    clock.jump(11 * HOUR);
    await clock.advance(0);
    await settle();

    expect(rung).toEqual([1]);
  });
});

describe("a client", () => {
  test("that vanishes before its answer gets it when it asks again", async () => {
    const { node, held, post } = await startWith();
    const { socket, head } = rawRequest(node, "hold");

    socket.write(`${head}1`);
    await held.reached;
    socket.resetAndDestroy();
    await settle();
    held.open();

    expect((await post("/rpc/app/hold", 1, { "Idempotency-Key": "k" })).body).toBe(1);
    expect(await node.call("app", "count")).toBe(2);
  });

  test("that trickles is served, and holds no slot meanwhile", async () => {
    const { node, post } = await startWith({ concurrency: 1 });
    const { socket, head } = rawRequest(node, "count", 5);
    const answer = new Promise((resolve) => socket.once("data", resolve));

    for (const character of `${head}1234`)
      await new Promise((resolve) => socket.write(character, resolve));
    expect((await post("/rpc/app/count")).body).toBe(1);
    expect(await isPending(answer)).toBe(true);

    socket.write("5");
    expect(String(await answer)).toStartWith("HTTP/1.1 200");
  });
});

test("ten times more load than a node can hold is shed with 429, and it recovers", async () => {
  const { node, held, post } = await startWith({ concurrency: 10, queueLimit: 30 });
  const { send, next } = await openSocket(node.url);
  const statuses = [];

  for (let id = 0; id < 400; id++) send({ type: "call", id, group: "app", service: "hold" });
  for (let count = 0; count < 360; count++) statuses.push((await next()).error.status);
  held.open();
  for (let count = 0; count < 40; count++) expect((await next()).type).toBe("reply");

  expect(new Set(statuses)).toEqual(new Set([429]));
  expect((await post("/rpc/app/count")).body).toBe(41);
});
