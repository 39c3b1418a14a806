// Syncpoint as a user gets it: installed in a folder outside the checkout. `.ci/run` runs it.
import { describe, expect, test } from "bun:test";
import { cpSync, existsSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import manifest from "../../package.json";
import { ROOT, temporaryFolder } from "../support/folders.ts";
import { launch, postJson, run } from "../support/processes.ts";
import { needs } from "../support/tools.ts";

const BUN = process.execPath;
const SLOW = 240_000;
const PACKED = [
  ...manifest.files.filter((name) => name !== "dist"),
  "package.json",
  "tsconfig.json",
  "tsconfig.build.json",
];

async function succeed(cwd, ...command) {
  const { status, stdout, stderr } = await run(command, { cwd });

  expect({ command, status, output: status === 0 ? "" : stdout + stderr }).toEqual({
    command,
    status: 0,
    output: "",
  });
  return stdout;
}

function copyOfCheckout() {
  const folder = temporaryFolder();

  for (const name of PACKED) cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  return folder;
}

const sources = {
  async tarball() {
    const folder = copyOfCheckout();

    symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
    await succeed(folder, "npm", "pack", "--silent");
    return join(
      folder,
      readdirSync(folder).find((name) => name.endsWith(".tgz")),
    );
  },

  async git() {
    const folder = copyOfCheckout();
    const git = (...args) =>
      succeed(folder, "git", "-c", "user.name=test", "-c", "user.email=test@example.com", ...args);

    await git("init", "--quiet");
    await git("add", ".");
    await git("commit", "--quiet", "--message", "Syncpoint");
    return `git+file://${folder}`;
  },
};

async function expectServes(cwd, ...command) {
  const node = await launch([...command, "--port", "0", "--data", temporaryFolder()], { cwd });

  expect(
    (await postJson(`${node.url}/rpc/warehouse/receive`, { item: "tea", count: 2 })).body,
  ).toEqual({ count: 2 });
  expect((await fetch(`${node.url}/console`)).status).toBe(200);
  expect(await node.end()).toBe(0);
}

describe.if(needs("npm git deno", "npm", "git", "deno"))("a new project", () => {
  test.each(Object.keys(sources))(
    "from a %s starts, passes its tests, type-checks and builds",
    async (source) => {
      const project = temporaryFolder();
      const installed = join(project, "node_modules/syncpoint");

      writeFileSync(join(project, "package.json"), "{}");
      await succeed(project, BUN, "add", await sources[source]());
      await succeed(project, BUN, "x", "syncpoint", "init");
      await succeed(project, BUN, "install");

      for (const name of Object.keys(manifest.peerDependencies)) {
        expect(existsSync(join(project, "node_modules", name))).toBe(false);
      }

      const entries = Object.keys(manifest.exports).map(
        (path, index) => `export * as entry${index} from "syncpoint${path.slice(1)}";`,
      );
      writeFileSync(
        join(project, "entries.ts"),
        entries.filter((line) => !/nats|postgres/.test(line)).join("\n"),
      );

      await succeed(project, BUN, "entries.ts");
      await succeed(project, BUN, "test");
      await succeed(project, BUN, "--bun", "tsc");
      await expectServes(project, BUN, join(installed, manifest.bin.syncpoint), "start", "app.ts");

      await succeed(project, BUN, "run", "build");
      await expectServes(temporaryFolder(), join(project, "dist/app"), "start");

      if (source === "tarball") {
        // What is marked @internal is left out of the declarations, and none may refer to it.
        const { stdout } = await run([BUN, "--bun", "tsc", "--skipLibCheck", "false"], {
          cwd: project,
        });
        expect(stdout).not.toMatch(/^node_modules\/syncpoint\/dist\/.*error/m);

        await expectServes(
          project,
          "deno",
          "run",
          "-A",
          join(installed, "dist/admin/bin.js"),
          "start",
          "app.ts",
        );
      }
    },
    SLOW,
  );
});
