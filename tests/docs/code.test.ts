import { afterAll, beforeAll, expect, test } from "bun:test";
import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { takeCleanUp } from "../support/cleanup.ts";
import { ROOT, temporaryFolder } from "../support/folders.ts";
import { BANK, launch, run, SYNCPOINT } from "../support/processes.ts";
import { blocksOf, pages } from "./pages.ts";
import { surroundings } from "./surroundings.ts";

const blocks = [...pages.keys()].flatMap((path) =>
  blocksOf(path, "ts").map((code, index) => {
    const name = `${basename(path, ".md")} ${index}`;
    return {
      name,
      code,
      file: /^test\(/m.test(code) ? "block.test.ts" : "block.ts",
      ...surroundings[name],
    };
  }),
);

/** Runs a block, and starts the system that it exports, if it does. */
const RUNNER = `
  import { startTest } from "syncpoint/testing";
  const { default: system } = await import(process.cwd() + "/block.ts");
  if (system && !process.env.NEEDS_SERVER) await startTest(system);
  process.exit(0);`;

let project;
let cleanUp;

const folderOf = (name) => join(project, "blocks", name.replace(" ", "-"));

beforeAll(() => {
  project = temporaryFolder();
  cleanUp = takeCleanUp();

  mkdirSync(join(project, "node_modules"));
  symlinkSync(ROOT, join(project, "node_modules/syncpoint"));
  for (const name of readdirSync(join(ROOT, "node_modules")))
    symlinkSync(join(ROOT, "node_modules", name), join(project, "node_modules", name));

  symlinkSync(join(ROOT, "examples"), join(project, "examples"));
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  writeFileSync(join(project, "run.js"), RUNNER);
  writeFileSync(
    join(project, "tsconfig.json"),
    JSON.stringify({
      extends: join(ROOT, "tsconfig.json"),
      compilerOptions: { declaration: false },
      include: ["blocks"],
      exclude: [],
    }),
  );

  for (const { name, code, file, around = "", files = {} } of blocks) {
    const whole = typeof around === "function" ? around(code) : `${around}\n${code}`;

    mkdirSync(folderOf(name), { recursive: true });
    for (const [own, text] of Object.entries({ ...files, [file]: whole }))
      writeFileSync(join(folderOf(name), own), text);
  }
});

afterAll(() => cleanUp());

test("every block of TypeScript in the docs compiles strictly", async () => {
  const { stdout, status } = await run(
    [process.execPath, join(ROOT, "node_modules/typescript/bin/tsc")],
    { cwd: project },
  );

  expect({ stdout, status }).toEqual({ stdout: "", status: 0 });
  expect(blocks.map(({ name }) => name)).toEqual(expect.arrayContaining(Object.keys(surroundings)));
});

test.each(blocks)("$name runs", async ({ name, file, needsServer }) => {
  const command = file === "block.ts" ? [join(project, "run.js")] : ["test"];
  const { status, stderr } = await run([process.execPath, ...command], {
    cwd: folderOf(name),
    env: { NEEDS_SERVER: needsServer ? "1" : "" },
  });

  expect(status === 0 ? "" : stderr).toBe("");
});

/** Runs a block's `curl` commands against a node, and holds what they print against the page. */
async function replay(transcript, { url }) {
  for (const [, command, output] of transcript.matchAll(/^\$ ((?:.*\\\n)*.*)\n((?:[^$].*\n)*)/gm)) {
    const { stdout } = await run([
      "sh",
      "-c",
      command.replace("curl localhost:7070", `curl -s ${url}`),
    ]);
    expect(stdout).toBe(output.trim());
  }
}

test("the README's transfer prints what it shows, also when it is sent again", async () => {
  const node = await launch([
    ...SYNCPOINT,
    "start",
    BANK,
    "--port",
    "0",
    "--data",
    temporaryFolder(),
  ]);

  for (const _ of ["first", "again"]) await replay(blocksOf("README.md", "console")[0], node);
});

test("the tutorial's requests print what it shows, with a kill before each step", async () => {
  const command = [
    ...SYNCPOINT,
    "start",
    join(folderOf("tutorial 0"), "block.ts"),
    "--port",
    "0",
    "--data",
    temporaryFolder(),
  ];

  for (const transcript of blocksOf("docs/tutorial.md", "console")) {
    const node = await launch(command);

    await replay(transcript, node);
    await node.end("SIGKILL");
  }
});
