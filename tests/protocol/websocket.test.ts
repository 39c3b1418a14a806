import { describe, expect, test } from "bun:test";
import { mhp, ServiceFailure, spp, terminal } from "syncpoint";
import { startNode } from "../support/nodes.ts";
import { openSocket } from "../support/sockets.ts";
import { until } from "../support/waiting.ts";

const system = {
  terminals: [terminal("pos-*")],
  groups: [
    spp("app", {
      services: { echo: (body) => body, refuse: () => Promise.reject(new ServiceFailure("NO")) },
    }),
    mhp("desk", {
      applications: {
        say: { type: "noans", handler: (body, ctx) => ctx.send("pos-1", body) },
        who: { type: "ans", handler: (_, ctx) => ctx.message.terminal },
      },
    }),
  ],
};

describe.each([false, true])("a WebSocket (binary: %p)", (isBinary) => {
  test("carries calls and messages", async () => {
    const { node } = await startNode(system);
    const { send, next } = await openSocket(node.url, { isBinary, query: "terminal=pos-2" });

    send({ type: "call", id: 1, group: "app", service: "echo", body: { a: 1 } });
    expect(await next()).toEqual({ type: "reply", id: 1, body: { a: 1 } });

    send({ type: "call", id: "two", group: "app", service: "refuse" });
    expect(await next()).toMatchObject({
      type: "error",
      id: "two",
      error: { status: 422, code: "NO" },
    });

    send({ type: "message", id: 3, application: "who" });
    expect(await next()).toEqual({ type: "reply", id: 3, body: "pos-2" });

    send({ type: "message", id: 4, application: "say", body: 1 });
    expect(await next()).toMatchObject({ type: "accepted", id: 4 });
  });

  test("pushes outputs from the first that is not acknowledged, to the newest consumer", async () => {
    const { node, outputs } = await startNode(system);
    const first = await openSocket(node.url, { isBinary, query: "terminal=pos-1" });

    for (const body of ["a", "b"]) await node.send("say", body);
    expect([(await first.next()).body, (await first.next()).body]).toEqual(["a", "b"]);

    first.send({ type: "ack", sequence: 1 });
    await until(async () => (await outputs("pos-1")).length === 1);

    const second = await openSocket(node.url, { isBinary, query: "terminal=pos-1" });
    expect(await second.next()).toEqual({ type: "output", sequence: 2, body: "b" });
    expect((await first.closed).code).toBe(4409);
  });

  test("answers what is wrong, and stays open", async () => {
    const { node } = await startNode(system);
    const { socket, send, next } = await openSocket(node.url, { isBinary });

    socket.send(isBinary ? new Uint8Array([0xc1]) : "{oops");
    expect(await next()).toMatchObject({ type: "error", id: null, error: { status: 400 } });

    send({ type: "call", id: 1, group: "app" });
    expect(await next()).toMatchObject({ type: "error", id: 1, error: { status: 400 } });

    send({ type: "call", id: 2, group: "app", service: "echo", body: "é".repeat(600_000) });
    expect(await next()).toMatchObject({ type: "error", id: 2, error: { status: 413 } });

    send({ type: "call", id: 3, group: "app", service: "echo", body: 3 });
    expect(await next()).toEqual({ type: "reply", id: 3, body: 3 });
  });
});

test("one binary frame may hold more envelopes than can run at once", async () => {
  const { node } = await startNode(system);
  const { send, next } = await openSocket(node.url, { isBinary: true });
  const ids = new Set();

  send(
    Array.from({ length: 6000 }, (_, id) => ({
      type: "call",
      id,
      group: "app",
      service: "echo",
      body: id,
    })),
  );
  for (let count = 0; count < 6000; count++) ids.add((await next()).body);

  expect(ids.size).toBe(6000);
});
