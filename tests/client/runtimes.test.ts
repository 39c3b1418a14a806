import { describe, expect, test } from "bun:test";
import { copyFileSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { chromium } from "playwright-core";
import { afterTest } from "../support/cleanup.ts";
import { ROOT, temporaryFolder } from "../support/folders.ts";
import { startNode } from "../support/nodes.ts";
import { run } from "../support/processes.ts";
import { needs } from "../support/tools.ts";
import { TRANSPORTS } from "./connect.ts";
import shop from "./fixtures/shop.ts";

const VISIT = join(import.meta.dirname, "fixtures/visit.js");
const ENTRY = join(ROOT, "protocol/client/index.ts");

const SEEN = {
  echo: [5, String(2n ** 70n), 7],
  refusal: "NEGATIVE",
  unknown: 404,
  outputs: [1, 2, 3],
  down: ["DCRPCER_NET_DOWN"],
};

function programIn(folder, client, url, options) {
  const path = join(folder, "main.mjs");

  copyFileSync(VISIT, join(folder, "visit.mjs"));
  writeFileSync(
    path,
    `import { createClient } from ${JSON.stringify(client)};
     import { visit } from "./visit.mjs";
     console.log(JSON.stringify(await visit(createClient, "${url}", ${JSON.stringify(options)})));`,
  );

  return path;
}

async function expectSeen(command, options) {
  const { stdout, stderr, status } = await run(command, options);

  expect({ stderr, status }).toEqual({ stderr: "", status: 0 });
  expect(JSON.parse(stdout)).toEqual(SEEN);
}

const bundle = () => Bun.build({ entrypoints: [ENTRY], target: "browser", metafile: true });

test("a browser's bundle holds the client and the codec, and no server code", async () => {
  const inputs = Object.keys((await bundle()).metafile.inputs);
  const foreign = inputs.filter((it) => !/(^|\/)(protocol|node_modules\/msgpackr)\//.test(it));

  expect(inputs).toContainEqual(expect.stringContaining("protocol/client/client.ts"));
  expect(foreign).toEqual([]);
  expect(inputs.filter((it) => /routes|session|runtime/.test(it))).toEqual([]);
});

test.if(needs("nodejs", "node"))("Node runs the client of the packed package", async () => {
  const folder = temporaryFolder();
  const installed = join(folder, "node_modules/syncpoint");
  const archive = join(folder, "syncpoint.tgz");

  mkdirSync(installed, { recursive: true });
  symlinkSync(join(ROOT, "node_modules/msgpackr"), join(folder, "node_modules/msgpackr"));
  await run([process.execPath, "pm", "pack", "--filename", archive], { cwd: ROOT });
  await run(["tar", "-xzf", archive, "-C", installed, "--strip-components=1"]);

  // Node 20 has a WebSocket only behind the flag, and falls back to HTTP without it.
  for (const flags of [[], ["--experimental-websocket", "--disable-warning=UNDICI-WS"]]) {
    const { node } = await startNode(shop);
    await expectSeen(["node", ...flags, programIn(folder, "syncpoint/client", node.url, {})]);
  }
});

describe.each(TRANSPORTS)("over %s", (transport) => {
  test.if(needs("deno", "deno"))("Deno runs the client", async () => {
    const { node } = await startNode(shop);
    const program = programIn(temporaryFolder(), ENTRY, node.url, { transport });

    await expectSeen(["deno", "run", "-A", "--no-lock", "--node-modules-dir=manual", program], {
      cwd: ROOT,
    });
  });
});

test.if(needs("chromium", "chromium"))("a page on an allowed origin runs the client", async () => {
  const [script] = (await bundle()).outputs;
  const site = Bun.serve({
    hostname: "127.0.0.1",
    port: 0,
    routes: {
      "/": new Response("<title>Shop</title>", { headers: { "Content-Type": "text/html" } }),
      "/client.js": new Response(await script.text(), {
        headers: { "Content-Type": "text/javascript" },
      }),
      "/visit.js": Bun.file(VISIT),
    },
  });
  afterTest(() => site.stop(true));

  const browser = await chromium.launch({
    executablePath: Bun.which("chromium"),
    args: ["--disable-background-networking"],
  });
  afterTest(() => browser.close());

  const page = await browser.newPage();
  await page.goto(site.url.href);

  for (const transport of TRANSPORTS) {
    const { node } = await startNode(shop, { allowedOrigins: [site.url.origin] });
    const seen = await page.evaluate(
      `Promise.all([import("/client.js"), import("/visit.js")]).then(([{ createClient }, { visit }]) =>
         visit(createClient, "${node.url}", { transport: "${transport}" }))`,
    );

    expect(seen).toEqual(SEEN);
  }
});
