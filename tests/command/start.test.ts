import { Database } from "bun:sqlite";
import { describe, expect, test } from "bun:test";
import { copyFileSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import manifest from "../../package.json";
import { ROOT, temporaryFolder } from "../support/folders.ts";
import { BANK, launch, postJson, run, SYNCPOINT } from "../support/processes.ts";

const TRANSFER = { from: "alice", to: "bob", amount: 250 };
const startBank = (data, port = 0) => [
  ...SYNCPOINT,
  "start",
  BANK,
  "--data",
  data,
  "--port",
  String(port),
];

function expectOneLine({ status, stderr }, cause) {
  expect(stderr).toContain(cause);
  expect(stderr.trim().split("\n")).toHaveLength(1);
  expect(status).toBe(1);
}

test.each(["SIGTERM", "SIGINT"])("%s completes the tables and exits with 0", async (signal) => {
  const data = temporaryFolder();
  const node = await launch([...SYNCPOINT, "start", BANK], {
    env: { SYNCPOINT_PORT: "0", SYNCPOINT_DATA: data },
  });

  await postJson(`${node.url}/mcf/transfer`, TRANSFER);

  expect(await node.end(signal)).toBe(0);
  expect(await node.stdout).toContain("POST /mcf/transfer");

  using tables = new Database(join(data, "tables.db"));
  expect(tables.query("SELECT key FROM records WHERE space = 'dam:ledger'").all()).toHaveLength(1);
});

test("a built binary, alone in a folder, serves and finds its data again", async () => {
  const [built, folder] = [join(temporaryFolder(), "bank"), temporaryFolder()];

  expect((await run([...SYNCPOINT, "build", BANK, "--outfile", built])).status).toBe(0);
  copyFileSync(built, join(folder, "bank"));

  for (const [balance, signal] of [
    [750, "SIGKILL"],
    [500, "SIGTERM"],
    [250, "SIGTERM"],
  ]) {
    const node = await launch([join(folder, "bank"), "start", "--port", "0"], {
      cwd: folder,
      env: { PATH: "" },
    });

    expect((await postJson(`${node.url}/mcf/transfer`, TRANSFER)).body.balance).toBe(balance);
    expect(await node.end(signal)).toBe(signal === "SIGKILL" ? 137 : 0);
  }
});

test("a program that calls start() can be compiled by Bun itself", async () => {
  const folder = temporaryFolder();
  const source = `
    import { start } from ${JSON.stringify(join(ROOT, "index.ts"))};
    import system from ${JSON.stringify(BANK)};
    const node = await start(system, { port: 0 });
    console.log((await node.send("transfer", ${JSON.stringify(TRANSFER)})).balance);
    await node.stop();`;

  writeFileSync(join(folder, "main.ts"), source);
  await run([process.execPath, "build", "--compile", "main.ts", "--outfile", "main"], {
    cwd: folder,
  });

  for (const stdout of ["750\n", "500\n"]) {
    expect(await run([join(folder, "main")], { cwd: folder })).toEqual({
      status: 0,
      stdout,
      stderr: "",
    });
  }
});

describe("one clear line, and exit status 1", () => {
  test("for a port or a data folder that is in use", async () => {
    const data = temporaryFolder();
    const { url } = await launch(startBank(data));

    expectOneLine(await run(startBank(temporaryFolder(), new URL(url).port)), "the port is in use");
    expectOneLine(await run(startBank(data)), "in use by another process");
  });

  test("for a damaged data folder", async () => {
    const data = temporaryFolder();
    writeFileSync(join(data, "journal.db"), "x".repeat(5000));

    expectOneLine(await run(startBank(data)), "journal.db is damaged");
  });

  test.each([
    ['Two groups are named "a"', "export default defineSystem({ groups: [a(), a()] })"],
    [
      'unknown option "concurency"',
      "export default defineSystem({ groups: [a({ concurency: 2 })] })",
    ],
    [
      '"t" is not listed',
      'export default defineSystem({ groups: [a({ onStart: (life) => life.transaction((ctx) => tam("t").read(ctx, 1)) })] })',
    ],
    ["export default defineSystem", "export const system = 1"],
    ["app.ts:3", "export default ("],
    ["app.ts:3", "export default missing"],
  ])("for a mistake in the system: %s", async (cause, source) => {
    const folder = temporaryFolder();
    const head =
      'import { defineSystem, spp, tam } from "syncpoint";\nconst a = (more) => spp("a", { services: {}, ...more });\n';

    mkdirSync(join(folder, "node_modules"));
    symlinkSync(ROOT, join(folder, "node_modules/syncpoint"));
    writeFileSync(join(folder, "app.ts"), head + source);

    expectOneLine(
      await run([...SYNCPOINT, "start", "app.ts", "--port", "0"], { cwd: folder }),
      cause,
    );
  });
});

test.each([[[]], [["frobnicate"]], [["start"]], [["start", BANK, "--port", "x"]]])(
  "wrong usage exits with 2: %j",
  async (args) => {
    expect((await run([...SYNCPOINT, ...args])).status).toBe(2);
  },
);

test("--help and --version", async () => {
  expect(await run([...SYNCPOINT, "--version"])).toMatchObject({
    status: 0,
    stdout: `${manifest.version}\n`,
  });
  expect(await run([...SYNCPOINT, "start", "--help"])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("SYNCPOINT_PORT"),
  });
});
