import { expect, test } from "bun:test";
import { createServer } from "node:net";
import { defineSystem, mhp, tcpClient, tcpServer } from "syncpoint";
import { afterTest } from "../support/cleanup.ts";
import { temporaryFolder } from "../support/folders.ts";
import { startNode } from "../support/nodes.ts";
import { freePort } from "../support/processes.ts";
import { failureOf, gate, settle, until } from "../support/waiting.ts";
import { dial, listenTo, reached, SlowStore, systemWith } from "./support.ts";

const LINES = { framing: { delimiter: "\n" } };

async function serve(options, { system, ...nodeOptions } = {}) {
  const heard = [];
  const server = tcpServer("door", { port: 0, application: "echo", ...LINES, ...options });
  const started = await startNode({ ...systemWith([server], heard), ...system }, nodeOptions);
  const { address } = await started.node.admin("connections.status", { name: "door" });

  return { ...started, heard, address };
}

async function listen(port, onPeer) {
  const server = createServer((socket) => onPeer(listenTo(socket)));

  await new Promise((resolve) => server.listen(port, "127.0.0.1", resolve));
  afterTest(() => void server.close());
  return server;
}

test("frames that come joined or byte by byte get the same replies", async () => {
  const { address } = await serve({ framing: undefined });
  const stream = '\0\0\0\x03"a"\0\0\0\x02{}\0\0\0\x0212';
  const [joined, split] = [dial(address), dial(address)];

  joined.socket.end(stream);
  for (const byte of stream) {
    split.socket.write(byte);
    await settle();
  }
  split.socket.end();

  await Promise.all([joined.closed, split.closed]);
  expect([joined.text, split.text]).toEqual([stream, stream]);
});

test("an oversized frame closes that connection only", async () => {
  const { address, logs } = await serve({ maxFrameBytes: 100 });
  const [good, bad] = [dial(address), dial(address)];

  good.socket.write('"half');
  bad.socket.write(`1\n${"9".repeat(101)}`);
  await bad.closed;
  good.socket.write(' done"\n');

  expect(bad.text).toBe("1\n");
  expect(await good.lines(1)).toEqual(['"half done"']);
  expect(logs.at(-1).message).toContain("limit of 100 bytes");
});

test("JSON peers may send a mark, CRLF and blank lines, and are told of refusals", async () => {
  const peer = dial((await serve()).address);

  peer.socket.write('\ufeff1\r\n\r\n\n{oops\n"no"\n2\n');
  const answers = (await peer.lines(4)).map((line) => JSON.parse(line));

  expect(answers.map((it) => it.error?.code ?? it)).toEqual([1, "MALFORMED_REQUEST", "REFUSED", 2]);
});

test("a refusal closes a text connection, unless onRefused gives an answer", async () => {
  const plain = dial((await serve({ format: "text" })).address);
  const polite = dial(
    (await serve({ format: "text", onRefused: ({ code }) => `NAK ${code}` })).address,
  );

  for (const { socket } of [plain, polite]) socket.write("yes\nno\nmore\n");
  await plain.closed;

  expect(plain.text).toBe("yes\n");
  expect(await polite.lines(3)).toEqual(["yes", "NAK REFUSED", "more"]);
});

test("a message that is sent again under its key is confirmed again and handled once", async () => {
  const { address, heard } = await serve({
    application: "note",
    terminal: ({ address }) => `peer-${address.replaceAll(".", "_")}`,
    key: (id) => `door-${id}`,
    onAccepted: (id) => ({ got: id }),
  });
  const peer = dial(address);

  peer.socket.write("1\n1\n2\n");
  expect(await peer.lines(3)).toEqual(['{"got":1}', '{"got":1}', '{"got":2}']);

  await until(() => heard.length === 2);
  expect(heard).toEqual([
    ["peer-127_0_0_1", 1],
    ["peer-127_0_0_1", 2],
  ]);
});

test("a newer peer takes the terminal, and gets what the older did not acknowledge", async () => {
  const { node, address, outputs } = await serve({
    terminal: "out",
    format: {
      encode: (body, sequence) => `${sequence} ${body}`,
      decode: (it) => `${Buffer.from(it)}`,
    },
    acknowledges: (line) => (line.startsWith("ACK ") ? Number(line.slice(4)) : undefined),
  });
  const older = dial(address);

  await node.send("emit", ["a", "b"]);
  expect(await older.lines(2)).toEqual(["1 a", "2 b"]);

  older.socket.write("ACK 1\n");
  await until(async () => (await outputs("out")).length === 1);

  expect(await dial(address).lines(1)).toEqual(["2 b"]);
  await older.closed;
});

test("a peer that stops reading leaves the outputs in their queue, and misses none", async () => {
  const { node, address, request } = await serve({ terminal: "out", format: "text" });
  const peer = dial(address);
  const bodies = Array.from({ length: 200 }, (_, index) => `${index}`.padEnd(200_000));

  peer.socket.pause();
  await node.send("emit", bodies.slice(0, 30));
  for (const body of bodies.slice(30)) await node.send("emit", [body]);

  const { messages } = (await request("/terminals/out/messages?limit=1")).body;
  expect(messages[0].sequence).toBeLessThan(100);

  peer.socket.resume();
  await until(() => peer.text.length === 200 * 200_001);
  expect((await peer.lines(200)).map(Number)).toEqual(bodies.map(Number));
});

test("a full queue holds a peer back instead of refusing it", async () => {
  const held = gate();
  const busy = mhp("busy", {
    concurrency: 1,
    queueLimit: 0,
    applications: {
      echo: { type: "ans", handler: (body) => (body === "hold" ? held.pass() : body) },
    },
  });
  const { node, address, clock } = await serve({}, { system: { groups: [busy] } });
  const holding = node.send("echo", "hold");
  const peer = dial(address);

  await held.reached;
  peer.socket.write("1\n2\n");
  for (let round = 0; round < 20; round++) await clock.advance(1000);
  expect(peer.text).toBe("");

  held.open();
  await holding;
  await clock.advance(1000);
  expect(await peer.lines(2)).toEqual(["1", "2"]);
});

test("neither a reply nor an output is written before it is synced", async () => {
  const store = new SlowStore();
  const peer = dial((await serve({ application: "emit", terminal: "out" }, { store })).address);

  store.held = gate();
  peer.socket.write("[7]\n");
  await store.held.reached;
  await settle(50);
  expect(peer.text).toBe("");

  store.held.open();
  expect((await peer.lines(2)).sort()).toEqual(["7", "null"]);
});

test("a listener that stops listening keeps its peers, and one that is closed stays so", async () => {
  const data = temporaryFolder();
  const { node, address } = await serve({ maxPeers: 1 }, { data });
  const peer = dial(address);

  await until(async () => (await node.admin("connections.status", { name: "door" })).peers === 1);
  await dial(address).closed;

  expect(await node.admin("connections.unlisten", { name: "door" })).toMatchObject({
    state: "closed",
    peers: 1,
  });
  expect((await new Promise((resolve) => dial(address).socket.on("error", resolve))).code).toBe(
    "ECONNREFUSED",
  );
  peer.socket.write("1\n");
  expect(await peer.lines(1)).toEqual(["1"]);

  expect(await node.admin("connections.listen", { name: "door" })).toMatchObject({
    state: "open",
    address,
  });
  expect(await node.admin("connections.close", { name: "door" })).toMatchObject({
    state: "closed",
    peers: 0,
  });
  await peer.closed;
  await node.stop();

  expect(await (await serve({}, { data })).node.admin("connections.list")).toMatchObject([
    { state: "closed" },
  ]);
});

test("a port that is in use is shown, and tried again", async () => {
  const port = freePort();
  const squatter = await listen(port, () => {});
  const { node, clock } = await serve({ port });

  expect(await node.admin("connections.status", { name: "door" })).toMatchObject({
    state: "waiting",
    failures: 1,
  });
  await new Promise((resolve) => squatter.close(resolve));
  await clock.advance(500);
  await reached(node, "door", "open");
});

test("a client connects with growing pauses, and again when the connection is lost", async () => {
  const port = freePort();
  const heard = [];
  const peers = [];
  const depot = tcpClient("depot", {
    host: "127.0.0.1",
    port,
    terminal: "out",
    application: "note",
    ...LINES,
  });
  const { node, clock, outputs } = await startNode(systemWith([depot], heard));

  await node.send("emit", [1, 2]);
  expect((await reached(node, "depot", "waiting")).error).toContain("ECONNREFUSED");
  await clock.advance(500);
  expect((await reached(node, "depot", "waiting")).failures).toBe(2);

  await listen(port, (peer) => peers.push(peer));
  await clock.advance(999);
  expect((await node.admin("connections.status", { name: "depot" })).state).toBe("waiting");
  await clock.advance(1);

  expect(await (await until(() => peers[0])).lines(2)).toEqual(["1", "2"]);
  await until(async () => (await outputs("out")).length === 0);
  peers[0].socket.end('"shipped"\n');
  await reached(node, "depot", "waiting");

  await node.send("emit", [3]);
  await clock.advance(500);
  expect(await (await until(() => peers[1])).lines(1)).toEqual(["3"]);
  expect(heard).toEqual([["out", "shipped"]]);
  expect((await failureOf(node.admin("connections.listen", { name: "depot" }))).code).toBe(
    "DCMCFRTN_71009",
  );
});

test("peers hold the connection's roles, and an open system stays on loopback", async () => {
  const system = { access: { applications: { echo: ["scanner"] } } };
  const allowed = dial((await serve({ roles: ["scanner"] }, { system })).address);
  const denied = dial((await serve({}, { system })).address);

  for (const { socket } of [allowed, denied]) socket.write("1\n");

  expect(await allowed.lines(1)).toEqual(["1"]);
  expect(JSON.parse((await denied.lines(1))[0]).error.status).toBe(403);
  expect((await failureOf(serve({ host: "0.0.0.0", autoOpen: false }))).message).toContain(
    "no access rules",
  );
});

test("wrong definitions are refused with their cause", () => {
  const define =
    (...options) =>
    () =>
      defineSystem(
        systemWith(options.map((it, index) => tcpServer(`door${index}`, { port: 0, ...it }))),
      );

  expect(define({ framing: { lengthBytes: 8 } })).toThrow('"lengthBytes" must be 1 or 2');
  expect(define({ framing: { delimiter: "" } })).toThrow("not empty");
  expect(define({ application: "missing" })).toThrow('The connection "door0"');
  expect(define({ terminal: "out" }, { terminal: "out" })).toThrow('both use the terminal "out"');
});

test("a peer is dropped once no whole frame has passed for idleMs", async () => {
  const { address, clock, logs } = await serve({ idleMs: 1000 });
  const [busy, dribbling] = [dial(address), dial(address)];

  for (const peer of [busy, dribbling]) peer.socket.write("1\n");
  await Promise.all([busy.lines(1), dribbling.lines(1)]);

  await clock.advance(600);
  dribbling.socket.write('"half');
  busy.socket.write("2\n");
  await busy.lines(2);

  await clock.advance(600);
  await dribbling.closed;
  busy.socket.write("3\n");

  expect(await busy.lines(3)).toEqual(["1", "2", "3"]);
  expect(logs.at(-1).message).toContain("idle for 1000 ms");
});
