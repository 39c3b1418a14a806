import { expect, test } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT, temporaryFolder } from "../support/folders.ts";
import { freePort, launch, postJson, run, SYNCPOINT } from "../support/processes.ts";
import { expectToCompile, projectWith, SITE, under } from "./support.ts";

const EXAMPLE = join(ROOT, "examples/migration");

const WORKER_APP = `
  import { defineSystem, spp } from "syncpoint";

  const region = process.env.REGION;
  const services = {
    look: async (_, ctx) => ({ region, isInside: Boolean(await ctx.transactionInfo()) }),
    spin() { for (;;); },
  };

  export default defineSystem({ groups: [spp("bank", { isolation: "worker", services })] });
`;

test.each(["the command", "a built binary"])("--conf reaches a worker group in %s", async (how) => {
  const port = freePort();
  const cwd = projectWith({
    "app.ts": WORKER_APP,
    "conf/scd": `set scd_port=${port}`,
    "conf/bank":
      'set service_group=bank\nset service="look=l"\nset atomic_update=N\nset trn_expiration_time=2\nputenv REGION east',
  });

  if (how !== "the command") {
    expect(await run([...SYNCPOINT, "build", "app.ts"], { cwd })).toMatchObject({
      status: 0,
      stderr: "",
    });
  }

  const start =
    how === "the command" ? [...SYNCPOINT, "start", "app.ts"] : [join(cwd, "app"), "start"];
  const node = await launch([...start, "--conf", "conf"], { cwd });

  expect(node.url).toEndWith(`:${port}`);
  expect((await postJson(`${node.url}/rpc/bank/look`, null)).body).toEqual({
    region: "east",
    isInside: false,
  });

  const late = await postJson(`${node.url}/rpc/bank/spin`, null);

  expect(late).toMatchObject({ status: 504, body: { detail: expect.stringContaining("2000") } });
});

test("import writes a project that compiles and runs, with or without its definitions", async () => {
  const copybook = readFileSync(join(EXAMPLE, "conf/account.cpy"));
  const variables = "putenv ODD $HOME C:\\new\\rules 'x' #c\nputenv DIR C:\\new\\temp\n";
  const cwd = projectWith(under("conf", { ...SITE, env: variables, "account.cpy": copybook }));
  const imported = await run([...SYNCPOINT, "import", "conf"], { cwd });

  expect(imported).toMatchObject({ status: 0, stderr: "" });
  expect(imported.stdout).toStartWith(readFileSync(join(cwd, "import-report.txt"), "utf8"));
  expect(imported.stdout.match(/dam_max_block_size/g)).toHaveLength(1);
  await expectToCompile(cwd);

  const script = `
    import system from "./app.ts";
    import { posting } from "./records/account.ts";
    const { LOGS, ODD, DIR } = process.env;
    const { concurrency, timeoutMs } = system.groups[0].settings;
    const tables = system.tables.map((it) => it.name);
    console.log(JSON.stringify({ LOGS, ODD, DIR, concurrency, timeoutMs, tables, length: posting.length }));`;

  expect(JSON.parse((await run([process.execPath, "-e", script], { cwd })).stdout)).toEqual({
    LOGS: "east/$NOWHERE",
    ODD: "$HOME C:\\new\\rules 'x'",
    DIR: "C:\\new\\temp",
    concurrency: 4,
    timeoutMs: 20_000,
    tables: ["ledger", "scratch", "rates"],
    length: 10,
  });

  for (const conf of [[], ["--conf", "conf"]]) {
    const node = await launch([...SYNCPOINT, "start", "app.ts", "--port", "0", ...conf], { cwd });

    expect(await postJson(`${node.url}/rpc/bank/undo`, 1)).toMatchObject({
      status: 422,
      body: { code: "NOT_IMPLEMENTED", details: { entry: "bank_post" } },
    });
    expect((await postJson(`${node.url}/mcf/order`, 1)).status).toBe(202);
    expect(await node.end()).toBe(0);
  }

  expect(await run([...SYNCPOINT, "import", "conf"], { cwd })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("Nothing was written"),
  });
});

test("a faulty definition writes and starts nothing", async () => {
  const cwd = projectWith({ "conf/dam": "set dam_update_block=0", "app.ts": WORKER_APP });

  for (const command of [
    ["import", "conf", "--output", "new"],
    ["start", "app.ts", "--conf", "conf"],
  ]) {
    expect(await run([...SYNCPOINT, ...command], { cwd })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("conf/dam:1:22: dam_update_block must be"),
    });
  }

  expect(["new", "data"].filter((it) => existsSync(join(cwd, it)))).toEqual([]);
  expect((await run([...SYNCPOINT, "import", "accounts"], { cwd })).status).toBe(2);
});

test("import --dry-run writes nothing, and a table's flags are refused", async () => {
  const cwd = projectWith(under("conf", SITE));
  const importWith = (...flags) => run([...SYNCPOINT, "import", "conf", ...flags], { cwd });

  expect((await importWith("--dry-run")).stdout).toContain("groups/bank.ts");
  expect(await importWith("--mode", "insert")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("--mode"),
  });
  expect(existsSync(join(cwd, "app.ts"))).toBe(false);
});

test("examples/migration answers curl, in JSON and in the copybook's bytes", async () => {
  const flags = ["--conf", "conf", "--port", "0", "--data", temporaryFolder()];
  const node = await launch([...SYNCPOINT, "start", "app.ts", ...flags], { cwd: EXAMPLE });
  const curl = (service, type, body) => {
    const command = [
      "curl",
      "-sS",
      "--noproxy",
      "*",
      "-H",
      `Content-Type: application/${type}`,
      "--data-binary",
      "@-",
    ];
    return Bun.spawnSync([...command, `${node.url}/rpc/accounts/${service}`], {
      stdin: Buffer.from(body),
    }).stdout;
  };
  const call = (service, body) =>
    JSON.parse(curl(service, "json", JSON.stringify({ "ACCT-NO": 7, ...body })));

  call("open", { HOLDER: "ADA", BALANCE: "10.00" });
  expect(call("post", { AMOUNT: "-10.05" })).toEqual({
    "ACCT-NO": 7,
    HOLDER: "ADA",
    BALANCE: "-0.05",
  });
  expect(call("post", { AMOUNT: "-49.96" }).code).toBe("OVERDRAWN");

  const reply = curl("post", "octet-stream", Buffer.from("f0f0f0f700000000105c", "hex"));

  expect(reply.toString("hex")).toBe(`f0f0f0f7c1c4c1${"40".repeat(17)}00000000100c`);
  expect(call("inquire").BALANCE).toBe("1.00");

  await node.end();
  expect(await node.stdout).toContain("conf/scd:3: scd_port=10010: no effect: --port comes first");
});
