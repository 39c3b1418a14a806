import { describe, expect, test } from "bun:test";
import { join } from "node:path";
import { serveFile } from "../support/nodes.ts";
import { openSocket } from "../support/sockets.ts";
import { until } from "../support/waiting.ts";

const serve = () => serveFile(join(import.meta.dirname, "websocket-system.ts"));

describe.each([false, true])("a WebSocket (binary: %p)", (isBinary) => {
  test("carries calls and messages", async () => {
    const { url } = await serve();
    const { send, next } = await openSocket(url, { isBinary, query: "terminal=pos-2" });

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
    const { url, post, outputs } = await serve();
    const first = await openSocket(url, { isBinary, query: "terminal=pos-1" });

    for (const body of ["a", "b"]) await post("/mcf/say", body);
    expect([(await first.next()).body, (await first.next()).body]).toEqual(["a", "b"]);

    first.send({ type: "ack", sequence: 1 });
    await until(async () => (await outputs("pos-1")).length === 1);

    const second = await openSocket(url, { isBinary, query: "terminal=pos-1" });
    expect(await second.next()).toEqual({ type: "output", sequence: 2, body: "b" });
    expect((await first.closed).code).toBe(4409);
  });

  test("answers what is wrong, and stays open", async () => {
    const { url } = await serve();
    const { socket, send, next } = await openSocket(url, { isBinary });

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
  const { url } = await serve();
  const { send, next } = await openSocket(url, { isBinary: true });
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
