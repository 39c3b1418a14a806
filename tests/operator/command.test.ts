import { expect, test } from "bun:test";
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { PASSWORD } from "../access/fixture.ts";
import { ROOT, temporaryFolder } from "../support/folders.ts";
import { BANK, freePort, launch, postJson, run, SYNCPOINT } from "../support/processes.ts";
import { until } from "../support/waiting.ts";

/** Runs commands in a folder of their own, where the data is `./data`. */
function workplace() {
  const cwd = temporaryFolder();
  const attempt = (...words) => run([...SYNCPOINT, ...words], { cwd });

  const output = async (...words) => {
    const { status, stdout, stderr } = await attempt(...words);

    expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
    return stdout;
  };

  return {
    cwd,
    attempt,
    output,
    json: async (...words) => JSON.parse(await output(...words, "--json")),
    start: (...flags) => launch([...SYNCPOINT, "start", BANK, "--port", "0", ...flags], { cwd }),
  };
}

test("the command finds its node, uses it and stops it", async () => {
  const { cwd, attempt, output, json, start } = workplace();
  expect(await attempt("status")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("No node"),
  });

  const node = await start();
  const transfer = (amount) => JSON.stringify({ from: "alice", to: "bob", amount });

  expect(await json("send", "transfer", transfer(5))).toEqual({ entry: 1, balance: 995 });
  expect(await json("call", "bank/balance", '{"id":"bob"}')).toEqual({ balance: 1005 });
  expect((await attempt("send", "transfer", transfer(9999))).stderr).toMatch(/NO_FUNDS.*alice/);
  expect((await attempt("call", "bank")).status).toBe(2);
  expect((await attempt("journal", "trim", "1e9")).stderr).toMatch(/through.*whole number/);
  expect(await attempt("groups", "hlod")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("hold"),
  });

  expect((await attempt("tail", "audit", "--ack", "--after", "1")).status).toBe(2);
  expect(await json("tail", "audit", "--ack")).toMatchObject({ sequence: 1, body: { amount: 5 } });
  expect((await json("terminals"))[0].outputs).toMatchObject({ last: 1, acknowledged: 1 });

  await output("groups", "hold", "bank");
  expect(await output("status")).toMatch(/^bank +held /m);

  const user = [...SYNCPOINT, "users", "create", "ann", "--roles", "node:viewer"];
  await run(user, { cwd, stdin: Buffer.from(`${PASSWORD}\n`) });
  const { token } = (await postJson(`${node.url}/auth/login`, { name: "ann", password: PASSWORD }))
    .body;
  expect((await attempt("stop", "--url", node.url, "--token", token)).stderr).toContain(
    "lacks the role",
  );

  await output("stop");
  expect(await node.child.exited).toBe(0);
});

test("a backup under load is checked, listed and restored with all its money", async () => {
  const { cwd, attempt, output, json, start } = workplace();
  const { url } = await start();
  let isLoaded = true;

  const clients = [
    ["alice", "bob"],
    ["bob", "alice"],
  ].map(async ([from, to]) => {
    while (isLoaded) await postJson(`${url}/mcf/transfer`, { from, to, amount: 1 });
  });

  await output("backup", "bank.backup").finally(() => {
    isLoaded = false;
  });
  await Promise.all(clients);

  const file = join(cwd, "bank.backup");
  const sizes = Object.fromEntries(
    (await json("catalog", file)).map(({ name, records }) => [name, records]),
  );

  expect(statSync(file).mode & 0o777).toBe(0o600);
  expect(sizes).toMatchObject({ accounts: 2, ledger: sizes.audit });
  expect(sizes.audit).toBeGreaterThan(0);
  expect((await attempt("restore", file)).stderr).toContain("holds data");

  await output("restore", file, "--data", "copy");
  expect(await output("check", "copy")).toContain("No damage");

  const copy = await start("--data", "copy");
  expect((await postJson(`${copy.url}/rpc/bank/total`)).body).toEqual({ total: 2000 });
  await copy.end();

  const tables = join(cwd, "copy/tables.db");
  writeFileSync(tables, readFileSync(tables).fill(0xff, 8192, 8400));
  writeFileSync(file, readFileSync(file).subarray(0, -1));

  for (const words of [
    ["check", "copy"],
    ["check", file],
    ["restore", file, "--data", "none"],
  ]) {
    expect(await attempt(...words)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("damaged"),
    });
  }
  expect(readdirSync(join(cwd, "none"))).toEqual([]);
});

test("a table is imported, and exported from a running node or a stopped one", async () => {
  const { cwd, attempt, output, start } = workplace();
  const node = await start();

  writeFileSync(join(cwd, "bad.csv"), "key,balance\n1,1\n2,lots\n");
  writeFileSync(join(cwd, "good.csv"), "Opening balances\r\nKEY;Balance\r\n42;7\r\n");

  expect((await attempt("import", "accounts", "bad.csv")).stderr).toContain("Line 3");
  expect(await output("import", "accounts", "good.csv")).toContain("1 record ");

  await output("export", "accounts", "out.csv");
  expect(readFileSync(join(cwd, "out.csv"), "utf8")).toBe(
    "\ufeffkey:text,balance\n42,7\nalice,1000\nbob,1000\n",
  );

  await node.end("SIGKILL");
  expect(await output("export", "accounts")).toStartWith('{"key":"42","value":{"balance":7}}\n');
});

test("init makes a project whose test passes, and dev restarts it after a change", async () => {
  const { cwd, attempt, output } = workplace();

  await output("init");
  expect((await attempt("init")).stderr).toContain("Nothing was written");

  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(ROOT, join(cwd, "node_modules/syncpoint"));
  symlinkSync(join(ROOT, "node_modules/zod"), join(cwd, "node_modules/zod"));
  expect((await run([process.execPath, "test"], { cwd })).stderr).toContain("1 pass\n 0 fail");

  const dev = await launch([...SYNCPOINT, "dev", "app.ts", "--port", String(freePort())], { cwd });
  const line = { item: "tea", count: 1 };
  const app = join(cwd, "app.ts");

  await postJson(`${dev.url}/rpc/warehouse/receive`, line);
  writeFileSync(app, readFileSync(app, "utf8").replace("receive:", "restock:"));

  const restock = () => postJson(`${dev.url}/rpc/warehouse/restock`, line).catch(() => ({}));
  expect(await until(async () => (await restock()).body?.count)).toBe(2);
  expect([await dev.end(), existsSync(join(cwd, "data/node.url"))]).toEqual([0, false]);
});

test("init adds to a project, and one made inside it gets Syncpoint from the same place", async () => {
  const { cwd, output } = workplace();
  const read = (file) => readFileSync(join(cwd, file), "utf8");
  const host = {
    name: "mine",
    scripts: { test: "own" },
    dependencies: { syncpoint: "./syncpoint.tgz" },
  };

  writeFileSync(join(cwd, "package.json"), JSON.stringify(host));
  writeFileSync(join(cwd, "README.md"), "Mine");
  writeFileSync(join(cwd, ".gitignore"), "dist");
  await output("init");
  await output("init", "sub");

  expect(JSON.parse(read("package.json"))).toMatchObject(host);
  expect(JSON.parse(read("package.json")).scripts.dev).toBe("syncpoint dev app.ts");
  expect([read("README.md"), read(".gitignore")]).toEqual(["Mine", "dist\nnode_modules\ndata\n"]);
  expect(JSON.parse(read("sub/package.json")).dependencies.syncpoint).toBe(
    `file:${join(realpathSync(cwd), "syncpoint.tgz")}`,
  );
});
