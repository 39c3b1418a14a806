import { describe, expect, test } from "bun:test";
import { connect } from "node:net";
import { mhp, spp, tam } from "syncpoint";
import { afterTest } from "../support/cleanup.ts";
import { startNode } from "../support/nodes.ts";
import { seededRandom } from "../support/random.ts";
import { openSocket } from "../support/sockets.ts";
import { gate, isPending, settle, until } from "../support/waiting.ts";
import { seeds } from "./seeds.ts";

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
        remind: (delayMs, ctx) => void ctx.enqueue("ring", delayMs, { delayMs }),
      },
    }),
    mhp("bell", { applications: { ring: { type: "noans", handler: (it) => void rung.push(it) } } }),
  ];

  return { ...(await startNode({ groups, tables: [rows] })), held, rung };
}

function rawRequest({ url }, service, length = 1, key = "k") {
  const socket = connect(Number(new URL(url).port), "127.0.0.1").on("error", () => {});
  const head = `POST /rpc/app/${service} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nIdempotency-Key: ${key}\r\nContent-Length: ${length}\r\n\r\n`;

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
    expect(rung).toEqual([HOUR]);
  });

  test("forwards rings the timers that it has passed", async () => {
    const { node, clock, rung } = await startWith();

    await node.call("app", "remind", 10 * HOUR);
    clock.jump(11 * HOUR);
    await clock.advance(0);
    await settle();

    expect(rung).toEqual([10 * HOUR]);
  });

  test.each(seeds)("to and fro rings each timer once, at its date (seed %d)", async (seed) => {
    const { node, clock, rung } = await startWith();
    const random = seededRandom(seed);
    const delays = Array.from({ length: 30 }, (_, index) => index * HOUR + 1 + random(HOUR));
    const start = clock.now();
    let latest = 0;

    for (const delayMs of delays) await node.call("app", "remind", delayMs);

    while (rung.length < delays.length) {
      if (random(2)) clock.jump(random(6 * HOUR) - 3 * HOUR);
      await clock.advance(random(2) * random(2 * HOUR));
      latest = Math.max(latest, clock.now() - start);

      const due = delays.filter((delayMs) => delayMs <= latest);
      await until(() => rung.length >= due.length);
      await settle();
      expect(rung.toSorted((one, other) => one - other)).toEqual(due);
    }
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

  test.each(seeds)("that trickles, vanishes and repeats counts once (seed %d)", async (seed) => {
    const { node, post } = await startWith({ concurrency: 2 });
    const random = seededRandom(seed);

    const clients = Array.from({ length: 40 }, async (_, index) => {
      const key = `k${index}`;
      const { socket, head } = rawRequest(node, "count", 5, key);
      const request = `${head}12345`;
      const sent = request.slice(0, random(2) ? undefined : 1 + random(request.length));
      const [step, isReset] = [1 + random(40), random(2)];

      for (let at = 0; at < sent.length; at += step) {
        await new Promise((resolve) => socket.write(sent.slice(at, at + step), resolve));
        await settle(1);
      }

      if (isReset) socket.resetAndDestroy();
      else socket.end();

      return (await post("/rpc/app/count", 12345, { "Idempotency-Key": key })).body;
    });

    expect(new Set(await Promise.all(clients))).toEqual(new Set(clients.map((_, it) => it + 1)));
    expect(await node.call("app", "count")).toBe(41);
  });
});

test.each(seeds)(
  "ten times more load than a node can hold is shed with 429, and it recovers (seed %d)",
  async (seed) => {
    const random = seededRandom(seed);
    const [concurrency, queueLimit] = [1 + random(20), 1 + random(60)];
    const room = concurrency + queueLimit;
    const { node, held, post } = await startWith({ concurrency, queueLimit });
    const { send, next } = await openSocket(node.url);

    for (let id = 0; id < 10 * room; id++)
      send({ type: "call", id, group: "app", service: "hold" });
    for (let count = 0; count < 9 * room; count++) expect((await next()).error.status).toBe(429);
    expect((await post("/rpc/app/count")).status).toBe(429);

    held.open();
    for (let count = 0; count < room; count++) expect((await next()).type).toBe("reply");
    expect((await post("/rpc/app/count")).body).toBe(room + 1);
  },
);
