import { describe, expect, test } from "bun:test";
import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { stat } from "node:fs/promises";
import { join } from "node:path";
import { sequentialFile } from "syncpoint";
import { connect, upTo } from "../client/connect.ts";
import { temporaryFolder } from "../support/folders.ts";
import { startNode } from "../support/nodes.ts";
import { freePort, launch, SYNCPOINT } from "../support/processes.ts";
import { seededRandom } from "../support/random.ts";
import { gate, until } from "../support/waiting.ts";
import { reached, SlowStore, systemWith } from "./support.ts";

const PRINTER = join(import.meta.dirname, "fixtures/printer.ts");

const textOf = (path) => (existsSync(path) ? readFileSync(path, "utf8") : "");

async function print(path, options, nodeOptions) {
  const file = sequentialFile("paper", { terminal: "out", path, ...options });
  const started = await startNode(systemWith([file]), nodeOptions);
  const drained = () => until(async () => (await started.outputs("out")).length === 0);

  return { ...started, drained };
}

test("records follow what the file had, and a renamed file is followed by a new one", async () => {
  const path = join(temporaryFolder(), "audit.jsonl");
  writeFileSync(path, "heading\n");
  const { node, drained } = await print(path);

  await node.send("emit", [{ text: "two\nlines" }, 2]);
  await drained();
  renameSync(path, `${path}.1`);
  await node.send("emit", [3]);
  await drained();

  expect(textOf(`${path}.1`)).toBe('heading\n{"text":"two\\nlines"}\n2\n');
  expect(textOf(path)).toBe("3\n");
});

test("an output that the format refuses stops the file there until it is skipped", async () => {
  const path = join(temporaryFolder(), "new/report.txt");
  const { node, drained } = await print(path, { format: "text", separator: "\r\n" });

  await node.send("emit", ["one", 2, "three"]);
  expect((await reached(node, "paper", "waiting")).error).toContain(
    'Output 2 of "out" cannot be written',
  );
  expect(textOf(path)).toBe("one\r\n");

  await node.admin("connections.skip", { name: "paper" });
  await drained();
  expect(textOf(path)).toBe("one\r\nthree\r\n");
});

test("a path that cannot be written loses nothing", async () => {
  const folder = join(temporaryFolder(), "blocked");
  writeFileSync(folder, "");
  const { node, clock, drained } = await print(join(folder, "out"));

  await node.send("emit", [1]);
  expect((await reached(node, "paper", "waiting")).error).toContain(folder);

  rmSync(folder);
  await clock.advance(500);
  await drained();
  expect(textOf(join(folder, "out"))).toBe("1\n");
});

test("nothing is written before it is synced", async () => {
  const path = join(temporaryFolder(), "out");
  const store = new SlowStore();
  const { node, drained } = await print(path, {}, { store });

  await reached(node, "paper", "open");
  store.held = gate();
  const sending = node.send("emit", [1]);
  await store.held.reached;

  // Many times the file operations that an append needs, on the same pool of threads.
  for (const _ of upTo(200)) await stat(path);
  expect(textOf(path)).toBe("");

  store.held.open();
  await sending;
  await drained();
  expect(textOf(path)).toBe("1\n");
});

describe("after a crash between the write and the acknowledgement", () => {
  test.each([
    ["whole", "old\n11\n22\n", "old\n11\n22\n33\n"],
    ["torn", "old\n11\n2", "old\n11\n22\n33\n"],
    ["as it was before", "old\n", "old\n11\n22\n33\n"],
    ["filled with zeros", "old\n\0\0\0\0\0\0", "old\n11\n22\n33\n"],
    ["emptied", "", "11\n22\n33\n"],
    ["replaced", "another file\n", "another file\n11\n22\n33\n"],
  ])("a file that is %s has each record once", async (_, left, expected) => {
    const path = join(temporaryFolder(), "out");
    writeFileSync(path, "old\n");

    // The node dies at its first commit after the file has the records.
    const store = new (class extends SlowStore {
      isDoomed = true;

      append(...batch) {
        if (this.isDoomed && textOf(path) !== "old\n") throw new Error("The power is cut.");
        return super.append(...batch);
      }
    })();

    const { node } = await print(path, {}, { store });
    await node.send("emit", [11, 22]);
    expect(await node.stopped).toBeInstanceOf(Error);

    writeFileSync(path, left);
    store.isDoomed = false;
    const again = await print(path, {}, { store });
    await again.node.send("emit", [33]);
    await again.drained();

    expect(textOf(path)).toBe(expected);
  });
});

test("through SIGKILL at random moments, the file has each record once and in order", async () => {
  const random = seededRandom();
  const folder = temporaryFolder();
  const env = { PAPER: join(folder, "paper") };
  const command = [
    ...SYNCPOINT,
    "start",
    PRINTER,
    "--data",
    join(folder, "data"),
    "--port",
    `${freePort()}`,
  ];
  const lines = () => textOf(env.PAPER).split("\n").slice(0, -1).map(Number);
  let node = await launch(command, { env });

  const client = connect(node.url);
  let sent = 0;
  let isOver = false;
  const sending = (async () => {
    while (!isOver) await client.send("print", ++sent);
  })();

  for (let kill = 0; kill < 4; kill++) {
    const target = lines().length + 1 + random(50);

    await until(() => lines().length >= target);
    await node.end("SIGKILL");
    node = await launch(command, { env });
  }

  isOver = true;
  await sending;
  await until(() => lines().at(-1) === sent);
  expect(lines()).toEqual(upTo(sent));
});
