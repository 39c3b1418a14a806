import { expect, test } from "bun:test";
import { Webhook } from "standardwebhooks";
import { webhook } from "syncpoint";
import { ManualClock } from "../../actors/testing/manual-clock.ts";
import { connect, take, upTo } from "../client/connect.ts";
import { afterTest } from "../support/cleanup.ts";
import { temporaryFolder } from "../support/folders.ts";
import { startNode } from "../support/nodes.ts";
import { failureOf, gate, until } from "../support/waiting.ts";
import { reached, SlowStore, systemWith } from "./support.ts";

const secretOf = (fill) => `whsec_${Buffer.alloc(32, fill).toString("base64")}`;

/** A receiver that gives `answers` in turn, and then 204. */
function receive(...answers) {
  const posts = [];
  const server = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    async fetch(request) {
      posts.push({ text: await request.text(), headers: request.headers.toJSON() });
      return new Response(null, (await answers.shift()) ?? { status: 204 });
    },
  });

  afterTest(() => void server.stop(true));

  const start = (options, nodeOptions) => {
    const hook = webhook("hook", {
      terminal: "out",
      url: `${server.url}in`,
      secret: secretOf(1),
      ...options,
    });
    return startNode(systemWith([hook]), nodeOptions);
  };

  return { posts, start, texts: () => posts.map(({ text }) => text) };
}

test("the reference library verifies a post with either secret, and with no other", async () => {
  const { posts, start } = receive();
  const options = { secret: [secretOf(1), secretOf(2)], headers: { "X-Tenant": "7" } };
  const { node } = await start(options, { clock: new ManualClock(Date.now()) });

  await node.send("emit", [{ city: "Zürich" }]);
  const { text, headers } = await until(() => posts[0]);

  expect(new Webhook(secretOf(1)).verify(text, headers)).toEqual({ city: "Zürich" });
  expect(new Webhook(secretOf(2)).verify(text, headers)).toEqual({ city: "Zürich" });
  expect(() => new Webhook(secretOf(3)).verify(text, headers)).toThrow();
  expect(headers).toMatchObject({ "x-tenant": "7", "syncpoint-sequence": "1" });
});

test("a refused output holds back the rest, and is repeated under the same id", async () => {
  const { posts, start, texts } = receive(
    { status: 307, headers: { Location: "/elsewhere" } },
    { status: 429, headers: { "Retry-After": "7" } },
  );
  const { node, clock, outputs } = await start();

  await node.send("emit", [1, 2]);
  expect((await reached(node, "hook", "waiting")).error).toBe("Output 1 was answered with 307.");

  await clock.advance(500);
  await reached(node, "hook", "waiting");
  await clock.advance(6999);
  expect(await node.admin("connections.status", { name: "hook" })).toMatchObject({
    state: "waiting",
    failures: 2,
  });

  await clock.advance(1);
  await until(async () => (await outputs("out")).length === 0);

  expect(texts()).toEqual(["1", "1", "1", "2"]);
  expect(new Set(posts.map(({ headers }) => headers["webhook-id"])).size).toBe(2);
  expect(await node.admin("connections.status", { name: "hook" })).toMatchObject({
    state: "open",
    failures: 0,
  });
});

test("an id lasts over a restart, but new data does not use it again", async () => {
  const { posts, start } = receive({ status: 500 });
  const data = temporaryFolder();

  const { node } = await start({}, { data });
  await node.send("emit", [1]);
  await reached(node, "hook", "waiting");
  await node.stop();

  await start({}, { data });
  await until(() => posts.length === 2);
  await (await start()).node.send("emit", [1]);
  await until(() => posts.length === 3);

  const [first, repeated, fresh] = posts.map(({ headers }) => headers["webhook-id"]);
  expect(repeated).toBe(first);
  expect(fresh).not.toBe(first);
});

test("a receiver that hangs runs out of time, and its output can be skipped", async () => {
  const { posts, start, texts } = receive(new Promise(() => {}));
  const { node, clock } = await start({ timeoutMs: 100 });

  await node.send("emit", [1, 2]);
  await until(() => posts[0]);
  await clock.advance(100);
  expect((await reached(node, "hook", "waiting")).error).toContain("within 100 ms");

  await node.admin("connections.skip", { name: "hook" });
  await until(() => posts[1]);
  expect(texts()).toEqual(["1", "2"]);
});

test("a 410 closes it until it is opened", async () => {
  const { posts, start, texts } = receive({ status: 410 });
  const { node, clock } = await start();

  await node.send("emit", [1]);
  await reached(node, "hook", "closed");
  await clock.advance(600_000);
  expect(texts()).toEqual(["1"]);

  await node.admin("connections.open", { name: "hook" });
  await until(() => posts[1]);
});

test("nothing is posted before it is synced", async () => {
  const { posts, start } = receive();
  const store = new SlowStore();
  const { node, request } = await start({}, { store });

  await reached(node, "hook", "open");
  await node.send("emit", []);
  store.held = gate();
  const sending = node.send("emit", [1]);
  await store.held.reached;

  // Many round trips, where a post would need one.
  for (const _ of upTo(50)) await request("/health");
  expect(posts).toEqual([]);

  store.held.open();
  await Promise.all([sending, until(() => posts[0])]);
});

test("no other consumer can take or acknowledge its terminal's outputs", async () => {
  const { node, post, outputs } = await receive().start({ autoOpen: false });

  await node.send("emit", [1]);

  expect((await failureOf(take(connect(node.url).terminal("out"), 1))).code).toBe("TERMINAL_TAKEN");
  expect((await post("/terminals/out/ack", { sequence: 1 })).status).toBe(409);
  expect(await outputs("out")).toHaveLength(1);
  expect((await failureOf(node.admin("connections.open", { name: "hok" }))).number).toBe(-12007);
});

test("a node that starts with its connections closed posts nothing until one is opened", async () => {
  const { posts, start } = receive();
  const { node } = await start({}, { openConnections: false });

  await node.send("emit", [1]);
  expect((await node.admin("connections.status", { name: "hook" })).state).toBe("closed");

  await node.admin("connections.open", { name: "hook" });
  expect((await until(() => posts[0])).text).toBe("1");
});

test("a wrong secret or address is refused without being shown", async () => {
  const good = { terminal: "out", url: "http://127.0.0.1/", secret: secretOf(1) };

  for (const wrong of [
    { secret: "hunter2" },
    { secret: undefined },
    { headers: { Authorization: undefined } },
    { headers: { Authorization: "hunter2\nand more" } },
    { url: "http://me:hunter2@127.0.0.1/" },
  ]) {
    const { message } = await failureOf((async () => webhook("hook", { ...good, ...wrong }))());

    expect(message).toContain(`"${Object.keys(wrong)[0]}" must be`);
    expect(message).not.toContain("hunter2");
  }
});
