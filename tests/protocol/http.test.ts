import { describe, expect, test } from "bun:test";
import { connect } from "node:net";
import { join } from "node:path";
import { decode, encode } from "../../protocol/codec/msgpack.ts";
import { serveFile } from "../support/nodes.ts";

const serve = () => serveFile(join(import.meta.dirname, "http-system.ts"));

const JSON_TYPE = { "Content-Type": "application/json" };
const MSGPACK = { "Content-Type": "application/msgpack" };
const post = (body, headers = JSON_TYPE) => ({ method: "POST", headers, body });

function chunked(bytes) {
  return new ReadableStream({
    pull(controller) {
      controller.enqueue(new Uint8Array(65_536).fill(32));
      bytes -= 65_536;
      if (bytes <= 0) controller.close();
    },
  });
}

describe("bad input", () => {
  const echo = "/rpc/app/echo";

  test.each([
    ["malformed JSON", echo, post("{oops"), 400, "JSON is malformed"],
    ["JSON that is not UTF-8", echo, post(new Uint8Array([34, 0xff, 34])), 400, "UTF-8"],
    ["deep JSON", echo, post("[".repeat(65) + "]".repeat(65)), 400, "deeper than 64"],
    [
      "very deep JSON",
      echo,
      post("[".repeat(400_000) + "]".repeat(400_000)),
      400,
      "deeper than 64",
    ],
    [
      "deep MessagePack",
      echo,
      post(new Uint8Array(100_000).fill(0x91), MSGPACK),
      400,
      "deeper than 64",
    ],
    [
      "a MessagePack length that lies",
      echo,
      post(new Uint8Array([0xdd, 255, 255, 255, 255]), MSGPACK),
      400,
      "MessagePack",
    ],
    ["a large body", echo, post(" ".repeat(2 ** 20 + 1)), 413, "1048576 bytes"],
    ["a large chunked body", echo, post(chunked(2 ** 20 + 1)), 413, "1048576 bytes"],
    [
      "a bare curl -d",
      echo,
      post("{}", { "Content-Type": "application/x-www-form-urlencoded" }),
      415,
      "-H 'Content-Type: application/json'",
    ],
    [
      "a foreign Origin",
      echo,
      post("1", { ...JSON_TYPE, Origin: "https://evil.example" }),
      403,
      "Origin",
    ],
    ["a foreign Host", echo, post("1", { ...JSON_TYPE, Host: "evil.example" }), 403, "Host"],
    [
      "a socket from a foreign page",
      "/ws",
      { headers: { Origin: "https://evil.example" } },
      403,
      "Origin",
    ],
    ["a body against the schema", "/rpc/app/checked", post('{"count":"1"}'), 400, "$.count"],
    ["a result against the schema", "/rpc/app/checked", post('{"count":10}'), 500, "The result"],
    ["an unknown group", "/rpc/constructor/echo", post("1"), 404, '"constructor"'],
    ["an unknown service", "/rpc/app/toString", post("1"), 404, '"toString"'],
    ["an internal group", "/rpc/secret/echo", post("1"), 404, '"secret"'],
    ["a handler's own wrong name", "/rpc/app/lost", post("1"), 500, '"nowhere"'],
    ["an unknown application", "/mcf/nope", post("1"), 404, '"nope"'],
    [
      "an unknown terminal",
      "/mcf/say",
      post("1", { ...JSON_TYPE, "Syncpoint-Terminal": "nope" }),
      404,
      '"nope"',
    ],
    ["too high a limit", "/terminals/out/messages?limit=1001", {}, 400, '"limit"'],
    [
      "an acknowledgement of the future",
      "/terminals/out/ack",
      post('{"sequence":1}'),
      400,
      "cannot be acknowledged",
    ],
    ["the wrong method", echo, {}, 405, "takes POST"],
  ])("%s is refused by name, and the node serves on", async (_, path, init, status, cause) => {
    const { request, post, outputs } = await serve();
    const answer = await request(path, init);

    expect(answer).toMatchObject({
      status,
      body: { code: expect.any(String), detail: expect.stringContaining(cause) },
    });
    expect(answer.headers.get("Content-Type")).toBe("application/problem+json");
    expect((await post(echo, 1)).body).toBe(1);
    expect(await outputs("out")).toEqual([]);
  });

  test("a body shorter than its Content-Length changes nothing", async () => {
    const { url, post, outputs } = await serve();
    const socket = connect(Number(new URL(url).port), "127.0.0.1");

    socket.end(
      "POST /mcf/say HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: 9\r\n\r\n12",
    );
    await new Promise((resolve) => socket.resume().on("close", resolve));
    await post("/mcf/say", "whole");

    expect(await outputs("out", "waitMs=9999")).toEqual([{ sequence: 1, body: "whole" }]);
  });
});

describe("ordinary input", () => {
  test("JSON may have a byte-order mark and a charset", async () => {
    const { request } = await serve();
    const init = post('\ufeff{"a":1}', { "Content-Type": "Application/JSON; charset=utf-8" });

    expect((await request("/rpc/app/echo", init)).body).toEqual({ a: 1 });
  });

  test("the reply follows Accept, and else the request's type", async () => {
    const { url } = await serve();
    const echo = (body, headers) => fetch(`${url}/rpc/app/echo`, post(body, headers));
    const value = { at: new Date(5), big: 2n ** 70n };

    expect(decode(await (await echo(encode(value), MSGPACK)).bytes())).toEqual(value);
    expect(await (await echo(encode([1]), { ...MSGPACK, Accept: "application/json" })).text()).toBe(
      "[1]",
    );
    expect(await (await echo("raw", { "Content-Type": "application/octet-stream" })).text()).toBe(
      "raw",
    );
  });

  test("no result is null, and the node says that it is alive and ready", async () => {
    const { post, request } = await serve();

    expect(await post("/rpc/app/nothing")).toMatchObject({ status: 200, body: null });
    expect([(await request("/health")).status, (await request("/ready")).status]).toEqual([
      200, 200,
    ]);
  });
});
