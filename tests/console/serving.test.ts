import { describe, expect, test } from "bun:test";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { Hono } from "hono";
import { mount } from "hono/mount";
import bank from "../../examples/bank/app.ts";
import { afterTest } from "../support/cleanup.ts";
import { ROOT, temporaryFolder } from "../support/folders.ts";
import { startNode } from "../support/nodes.ts";
import { BANK, launch, run, UNDER_DENO } from "../support/processes.ts";
import { needs } from "../support/tools.ts";
import { useBrowser } from "./browser.ts";

test("the page needs no credential, names nothing of the system, and has a strict policy", async () => {
  const { node } = await startNode({ groups: [], access: {} });
  const response = await fetch(`${node.url}/console`);
  const policy = response.headers.get("Content-Security-Policy");
  const other = await startNode(bank);

  expect(response.status).toBe(200);
  expect(await response.text()).toBe(await (await fetch(`${other.node.url}/console`)).text());
  expect(policy).toStartWith("default-src 'none';");
  expect(policy).toContain("frame-ancestors 'none'");
  expect(policy).not.toMatch(/unsafe|\*|https?:|data:/);
});

test("only the page's own files are served", async () => {
  const { node } = await startNode(bank);
  const paths = ["serve.ts", "..%2Fserve.ts", "constructor", "libraries/uplot/package.json"];

  for (const path of paths) expect((await fetch(`${node.url}/console/${path}`)).status).toBe(404);
  expect((await fetch(`${node.url}/console/`)).url).toBe(`${node.url}/console`);
});

describe.if(needs("chromium", "chromium"))("the console works", () => {
  const visit = useBrowser();

  async function expectConsole(url, token) {
    const { page, sees, expectNoFaults } = await visit(url, { token });

    await sees("teller");
    expect(await page.locator("canvas").count()).toBe(3);
    expect(await page.locator(".tiles").evaluate((it) => getComputedStyle(it).display)).toBe(
      "grid",
    );
    expectNoFaults();
  }

  async function expectConsoleFrom(command) {
    const data = temporaryFolder();
    const { url } = await launch([...command, "--port", "0", "--data", data], { cwd: data });

    await expectConsole(url, (await Bun.file(join(data, "admin.token")).text()).trim());
  }

  test("under the prefix at which a program mounts the node", async () => {
    const adminToken = "t".repeat(32);
    const { node } = await startNode(bank, { adminToken });
    const { fetch } = new Hono().all("/bank/*", mount(node.fetch));
    const server = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch });

    afterTest(() => server.stop(true));
    await expectConsole(`${server.url}bank`, adminToken);
  });

  test("from a binary whose sources are gone", async () => {
    const copy = temporaryFolder();
    const binary = join(temporaryFolder(), "bank");
    const sources = ["package.json", "index.ts", "protocol", "storage", "actors", "admin"];

    await Bun.$`cp -r ${[...sources, "examples"]} ${copy}`.cwd(ROOT);
    symlinkSync(join(ROOT, "node_modules"), join(copy, "node_modules"));

    const build = ["admin/bin.ts", "build", "examples/bank/app.ts", "--outfile", binary];
    expect(await run([process.execPath, ...build], { cwd: copy })).toMatchObject({ status: 0 });

    await Bun.$`rm -r ${sources} node_modules`.cwd(copy);
    await expectConsoleFrom([binary, "start"]);
  }, 120_000);

  test.if(needs("deno", "deno"))("under Deno", () =>
    expectConsoleFrom([...UNDER_DENO, "start", BANK]),
  );
});
