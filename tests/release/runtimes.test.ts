import { expect, test } from "bun:test";
import { join } from "node:path";
import { Hono } from "hono";
import { mount } from "hono/mount";
import bank from "../../examples/bank/app.ts";
import { ROOT, temporaryFolder } from "../support/folders.ts";
import { startNode } from "../support/nodes.ts";
import { BANK, launch, postJson, UNDER_DENO } from "../support/processes.ts";
import { needs } from "../support/tools.ts";

const UNDER_BUN = [process.execPath, join(ROOT, "admin/bin.ts")];
const TRANSFER = { from: "alice", to: "bob", amount: 1 };

test.if(needs("deno", "deno"))(
  "Bun and Deno open each other's data, stopped or killed",
  async () => {
    const data = temporaryFolder();
    const lives = [
      [UNDER_BUN, "SIGTERM"],
      [UNDER_DENO, "SIGKILL"],
      [UNDER_BUN, "SIGKILL"],
      [UNDER_DENO, "SIGTERM"],
      [UNDER_BUN, "SIGTERM"],
    ];

    for (const [index, [runtime, signal]] of lives.entries()) {
      const node = await launch([...runtime, "start", BANK, "--port", "0", "--data", data]);
      const transfer = (key) =>
        postJson(`${node.url}/mcf/transfer`, TRANSFER, { "Idempotency-Key": `key-${key}` });

      expect((await transfer(0)).body).toEqual({ entry: 1, balance: 999 });
      expect((await transfer(index + 1)).body).toEqual({ entry: index + 2, balance: 998 - index });
      expect(await node.end(signal)).toBe(signal === "SIGTERM" ? 0 : 137);
    }
  },
);

test("node.fetch mounts inside a user's own Hono application", async () => {
  const { node } = await startNode(bank);
  const app = new Hono().get("/", (c) => c.text("mine")).all("/bank/*", mount(node.fetch));

  const response = await app.request("/bank/mcf/transfer", {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(TRANSFER),
  });

  expect(await response.json()).toEqual({ entry: 1, balance: 999 });
  expect(await (await app.request("/")).text()).toBe("mine");
});
