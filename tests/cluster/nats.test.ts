import { describe, expect, test } from "bun:test";
import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { nkeys } from "@nats-io/transport-node";
import { defineSystem, ist, mhp, ServiceFailure, spp, terminal } from "syncpoint";
import { createClient } from "syncpoint/client";
import { systemClock } from "../../protocol/clock.ts";
import { Joiner, split } from "../../protocol/cluster/parts.ts";
import { afterTest } from "../support/cleanup.ts";
import { temporaryFolder } from "../support/folders.ts";
import { startNode } from "../support/nodes.ts";
import { run } from "../support/processes.ts";
import { needs } from "../support/tools.ts";
import { failureOf, until } from "../support/waiting.ts";
import threaded from "./fixtures/threaded.ts";
import { hasNats, natsServer } from "./support/nats.ts";

const rates = ist("rates");
const digest = (bytes) => `${bytes.length} ${Bun.hash(bytes)}`;

const system = defineSystem({
  groups: [
    spp("far", { services: { echo: (body) => body, note: (text, ctx) => ctx.send("out", text) } }),
    mhp("inbox", {
      applications: {
        keep: { type: "noans", handler: (body, ctx) => ctx.send("out", digest(body)) },
      },
    }),
    spp("near", {
      services: {
        pass: (body, ctx) => ctx.call("far", "echo", body),
        enqueue: (body, ctx) => void ctx.enqueue("keep", body),
        read: (key, ctx) => rates.read(ctx, key),
        delete: (key, ctx) => rates.delete(ctx, key),
        async write({ key, value, thenFail }, ctx) {
          await rates.write(ctx, key, value);
          if (thenFail) throw new ServiceFailure("NO");
        },
      },
    }),
  ],
  tables: [rates],
  terminals: [terminal("out")],
});

const member = (node, nats, groups) =>
  startNode(system, { node, nats, groups, clock: systemClock });

async function twoNodes(nats) {
  return { b: await member("b", nats), a: await member("a", nats, ["near"]) };
}

async function expectToMeet(nats) {
  const { a } = await twoNodes(nats);
  expect(await a.node.call("near", "pass", "hello")).toBe("hello");
}

describe.if(hasNats())("over NATS", () => {
  test("bodies of the largest size cross in calls, replies, messages and from the ingress", async () => {
    const { a, b } = await twoNodes((await natsServer().start()).url);
    const largest = new Uint8Array(randomBytes(system.limits.messageBytes - 5));
    const upload = randomBytes(system.limits.bodyBytes);

    expect(digest(await a.node.call("near", "pass", largest))).toBe(digest(largest));

    await a.node.call("near", "enqueue", largest);
    expect(await b.outputs("out", "waitMs=10000")).toMatchObject([{ body: digest(largest) }]);

    const headers = { "Content-Type": "application/octet-stream" };
    const response = await a.node.fetch("/rpc/far/echo", { method: "POST", headers, body: upload });
    expect(digest(await response.bytes())).toBe(digest(upload));
  });

  test("an edge node starts and works without NATS, and forwards when it is there", async () => {
    const nats = natsServer();
    const { a, b } = await twoNodes(nats.url);
    const bodies = [1, 2, 3].map((size) => new Uint8Array(size));

    for (const body of bodies) await a.node.call("near", "enqueue", body);
    expect((await failureOf(a.node.call("near", "read", "EUR"))).code).toBe("DCRPCER_NET_DOWN");

    await nats.start();
    await until(async () => (await b.outputs("out")).length >= 3);
    expect((await b.outputs("out")).map(({ body }) => body)).toEqual(bodies.map(digest));
  });

  test("a node that has gone is refused at once", async () => {
    const { a, b } = await twoNodes((await natsServer().start()).url);

    await a.node.call("near", "pass", 1);
    await b.node.stop();

    const { status, body } = await a.post("/rpc/near/pass", 1);
    expect([status, body.detail]).toEqual([503, expect.stringContaining('"b" cannot be reached')]);
  });

  test("a name that is in use is refused, except in another cluster", async () => {
    const { url } = await natsServer().start();
    await member("a", url);

    expect((await failureOf(member("a", url))).message).toContain('"a" is running already');
    await expectToMeet({ url, cluster: "other" });
  });

  test("an IST table is shared by the nodes, and no rollback undoes a write", async () => {
    const { a, b } = await twoNodes(
      (await natsServer("-js", "-sd", temporaryFolder()).start()).url,
    );
    const [key, value] = [["EUR", "é. *>"], { rate: 108n, at: new Date(5) }];

    expect(await b.node.call("near", "read", key)).toBeUndefined();
    await failureOf(a.node.call("near", "write", { key, value, thenFail: true }));
    expect(await b.node.call("near", "read", key)).toEqual(value);

    await b.node.call("near", "delete", key);
    expect(await a.node.call("near", "read", key)).toBeUndefined();

    await a.node.call("near", "write", { key: "k".repeat(500), value: new Uint8Array(500 << 10) });
    const tooLarge = a.node.call("near", "write", { key, value: new Uint8Array(1 << 20) });
    expect((await failureOf(tooLarge)).code).toBe("DCISTER_BUFOV");
  });

  test("a handler in a worker thread calls, sends and shares across nodes", async () => {
    const { url: nats } = await natsServer("-js", "-sd", temporaryFolder()).start();
    const a = await startNode(threaded, { node: "a", nats, clock: systemClock });
    const b = await startNode(threaded, { node: "b", nats, clock: systemClock, groups: ["plain"] });

    expect(await b.node.call("threaded", "share", 108)).toBe(108);
    expect(await b.outputs("out", "waitMs=10000")).toMatchObject([{ body: 108 }]);
    expect((await failureOf(a.node.call("threaded", "stray"))).code).toBe("DCISTER_UNDEF");
    expect(await a.node.admin("nodes.list")).toMatchObject([{ node: "a" }, { node: "b" }]);
  });

  test("a client's own transaction spans nodes", async () => {
    const { a, b } = await twoNodes((await natsServer().start()).url);
    const client = createClient(a.node.url);
    afterTest(() => client.close());

    const note = (text, thenFail) =>
      client.transaction(async (transaction) => {
        await transaction.call("far", "note", text);
        if (thenFail) throw new Error("Not this one.");
      });

    await failureOf(note("dropped", true));
    await note("kept");
    expect(await b.outputs("out")).toMatchObject([{ body: "kept" }]);
  });

  test("an IST table says so if the server lacks JetStream", async () => {
    const { node } = await member("a", (await natsServer().start()).url);
    expect((await failureOf(node.call("near", "read", 1))).message).toContain("nats-server -js");
  });

  test("a password is taken from the URL, and a wrong one stops the start unseen", async () => {
    const { url } = await natsServer("--user", "bank", "--pass", "s3@cret").start();
    const error = await failureOf(member("a", url.replace("//", "//bank:wrong-one@")));

    expect([error.code, error.message.includes("wrong-one")]).toEqual(["CANNOT_JOIN", false]);
    await expectToMeet(url.replace("//", "//bank:s3%40cret@"));
  });

  test("an NKey is read from a file, also as Windows saves it", async () => {
    const [folder, user] = [temporaryFolder(), nkeys.createUser()];
    const [config, credentials] = [join(folder, "nats.conf"), join(folder, "user.nk")];

    writeFileSync(config, `authorization { users: [{ nkey: ${user.getPublicKey()} }] }`);
    writeFileSync(credentials, `\uFEFF${new TextDecoder().decode(user.getSeed())} \r\n`, "utf16le");

    const { url } = await natsServer("-c", config).start();
    expect((await failureOf(member("a", url))).code).toBe("CANNOT_JOIN");
    await expectToMeet({ url, credentials });
  });

  test.if(needs("openssl", "openssl"))("TLS checks the certificates of both sides", async () => {
    const folder = temporaryFolder();
    const [cert, key] = [join(folder, "cert.pem"), join(folder, "key.pem")];
    const request =
      "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test";
    const names = "subjectAltName=IP:127.0.0.1,DNS:localhost";

    await run([...request.split(" "), "-addext", names, "-out", cert, "-keyout", key]);

    const flags = ["--tlsverify", "--tlscert", cert, "--tlskey", key, "--tlscacert", cert];
    const url = (await natsServer(...flags).start()).url.replace("nats:", "tls:");

    expect((await failureOf(member("a", { url, cert, key }))).code).toBe("CANNOT_JOIN");
    await expectToMeet({ url, ca: cert, cert, key });
  });

  test("a node that asks for TLS does not fall back to plain text", async () => {
    const url = (await natsServer().start()).url.replace("nats:", "tls:");
    expect((await failureOf(member("a", url))).code).toBe("CANNOT_JOIN");
  });
});

test("a node without NATS keeps an IST table by itself", async () => {
  const { node } = await startNode(system);

  await node.call("near", "write", { key: "EUR", value: 108 });
  expect(await node.call("near", "read", "EUR")).toBe(108);
});

test.each([
  [{ nats: "127.0.0.1:1" }, "needs a name"],
  [{ node: "a", nats: "http://127.0.0.1:1" }, "must look like nats://"],
  [{ node: "a", nats: { url: "127.0.0.1:1", ca: "/no/such/file" } }, "/no/such/file"],
  [{ node: "a", nats: { url: "127.0.0.1:1", credentials: import.meta.path } }, "nor an NKey seed"],
  [{ node: "a.b" }, "must be a name"],
  [{ groups: ["bnak"] }, 'no group "bnak" to host'],
])("start refuses wrong options (%#)", async (options, text) => {
  expect((await failureOf(startNode(system, options))).message).toContain(text);
});

test("parts of two messages may interleave, and a message with a gap is dropped", () => {
  const messages = [90, 70, 50].map((size) => new Uint8Array(randomBytes(size)));
  const [one, other, torn] = messages.map((message) => split(message, 40));
  const joiner = new Joiner();

  const arrivals = [...one.flatMap((part, index) => [part, other[index] ?? torn[0]]), torn[2]];
  expect(arrivals.map((part) => joiner.add(part)).filter(Boolean)).toEqual([
    messages[1],
    messages[0],
  ]);
});
