import { describe, expect, test } from "bun:test";
import { join } from "node:path";
import { temporaryFolder } from "../support/folders.ts";
import { startNode } from "../support/nodes.ts";
import { freePort, launch, SYNCPOINT } from "../support/processes.ts";
import { seededRandom } from "../support/random.ts";
import { failureOf, until } from "../support/waiting.ts";
import { connect, TRANSPORTS, take, upTo } from "./connect.ts";
import shop from "./fixtures/shop.ts";
import { startRelay } from "./relay.ts";

const SHOP = join(import.meta.dirname, "fixtures/shop.ts");

const sequencesOf = (outputs) => outputs.map(({ sequence }) => sequence);

describe.each(TRANSPORTS)("over %s", (transport) => {
  async function printed(copies, text = "") {
    const { node, outputs } = await startNode(shop);
    const relay = await startRelay(node.url);
    const client = connect(relay.url, { transport });

    await node.send("print", { copies, text });
    return { node, relay, client, screen: client.terminal("screen"), outputs };
  }

  test("what a loop has handled is acknowledged, and what it threw on is kept", async () => {
    const { screen, outputs } = await printed(5);
    const loop = async () => {
      for await (const { sequence } of screen.outputs()) if (sequence === 3) throw "jammed";
    };

    expect(await failureOf(loop())).toBe("jammed");
    expect(sequencesOf(await outputs("screen"))).toEqual([3, 4, 5]);

    await screen.acknowledge(3);
    expect(sequencesOf(await outputs("screen"))).toEqual([4, 5]);
    expect(sequencesOf(await take(screen, 1, { after: 4 }))).toEqual([5]);
    expect(await outputs("screen")).toEqual([]);
  });

  test("a waiting loop acknowledges, and ends when the client closes", async () => {
    const { client, screen, outputs } = await printed(3);
    const reading = take(screen, Infinity);

    await until(async () => (await outputs("screen")).length === 0);
    await client.close();
    expect(sequencesOf(await reading)).toEqual([1, 2, 3]);
  });

  test("a reader that stops is sent no more, and misses nothing when it resumes", async () => {
    const { relay, screen } = await printed(5000, "x".repeat(1000));
    const reader = screen.outputs();
    const sequences = [(await reader.next()).value.sequence];

    // Another client gets many round trips, in which the node could have pushed it all.
    const other = connect(relay.url);
    for (const _ of upTo(100)) await other.call("till", "version", null, { idempotent: true });
    expect(relay.bytesToClient).toBeLessThan(600_000);

    for await (const { sequence } of reader) if (sequences.push(sequence) === 5000) break;
    expect(sequences).toEqual(upTo(5000));
  });

  test("an unknown terminal, or a sequence that it has not reached, ends the loop", async () => {
    const { client, screen } = await printed(1);

    expect((await failureOf(take(client.terminal("nowhere"), 1))).status).toBe(404);
    expect((await failureOf(take(screen, 1, { after: 9 }))).message).toContain("has had 1 outputs");
  });

  // Over HTTP a terminal's messages go one at a time, each with a sync of its own.
  const count = transport === "http" ? 500 : 10_000;

  test(`through SIGKILL, ${count} messages and outputs are each seen once and in order`, async () => {
    const random = seededRandom();
    const command = [
      ...SYNCPOINT,
      "start",
      SHOP,
      "--data",
      temporaryFolder(),
      "--port",
      `${freePort()}`,
    ];
    let node = await launch(command);

    const client = connect(node.url, { transport });
    const pos = client.terminal("pos-1");
    const seen = [];
    let accepted = 0;

    const sending = Promise.all(
      upTo(count).map((it) => pos.send("relay", it).then(() => accepted++)),
    );
    const reading = (async () => {
      for await (const output of client.terminal("screen").outputs()) {
        if (output.body === "end") break;
        seen.push(output);
      }
    })();

    // The first kills fall among the messages, the last among the outputs.
    for (const [kill, progress] of [
      () => accepted,
      () => accepted,
      () => seen.length,
      () => seen.length,
    ].entries()) {
      const target = (count / 5) * (kill + 0.5) + random(count / 10);

      await until(() => progress() >= target);
      await node.end("SIGKILL");
      expect(seen.length).toBeLessThan(count);
      node = await launch(command);
    }

    await Promise.all([sending, pos.send("relay", "end"), reading]);
    expect(seen).toEqual(upTo(count).map((it) => ({ sequence: it, body: it })));
  }, 60_000);
});

test("a second reader takes the terminal, and the first is told", async () => {
  const { node } = await startNode(shop);
  const screen = connect(node.url).terminal("screen");
  const first = screen.outputs();

  await node.send("print", { copies: 1, text: "" });
  await first.next();

  const second = screen.outputs();
  expect((await second.next()).value.sequence).toBe(1);
  expect((await failureOf(first.next())).code).toBe("TERMINAL_TAKEN");
});
