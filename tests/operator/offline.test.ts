import { expect, test } from "bun:test";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { writeWhole } from "../../admin/operator/files.ts";
import { withDatabase } from "../../admin/operator/offline.ts";
import bank from "../../examples/bank/app.ts";
import { temporaryFolder } from "../support/folders.ts";
import { startNode } from "../support/nodes.ts";
import { run, SYNCPOINT, spawn } from "../support/processes.ts";
import { failureOf, until } from "../support/waiting.ts";

test("the folder that a move has left behind is not read as if it were the data", async () => {
  const [data, target] = [temporaryFolder(), temporaryFolder()];

  await (await startNode(bank, { data })).node.stop();
  expect((await run([...SYNCPOINT, "move", data, target])).status).toBe(0);

  const spacesOf = (folder) => withDatabase(folder, (database) => database.spaces());
  expect((await failureOf(spacesOf(data))).code).toBe("STORE_MOVED");
  expect(await spacesOf(target)).toContain("tam:accounts");
});

test("a move from a folder with no data writes nothing", async () => {
  const folder = temporaryFolder();
  const { stderr } = await run([...SYNCPOINT, "move", folder, join(folder, "new")]);

  expect([stderr, readdirSync(folder)]).toEqual([expect.stringContaining("not a data folder"), []]);
});

test("only a plain file is written, even with --force", async () => {
  const pipe = join(temporaryFolder(), "pipe");
  await run(["mkfifo", pipe]);

  const error = await failureOf(writeWhole(pipe, { force: true }, async () => {}));
  expect([error.code, statSync(pipe).isFIFO()]).toEqual(["INVALID_FILE", true]);
  expect((await failureOf(writeWhole("-", {}, async () => {}))).code).toBe("INVALID_FILE");
});

test("Ctrl-C leaves no copy of the data in the temporary folder", async () => {
  const folder = temporaryFolder();
  const check = spawn([...SYNCPOINT, "check", "-"], { stdin: "pipe", env: { TMPDIR: folder } });
  const copies = () => readdirSync(folder).filter((name) => name.startsWith("syncpoint"));

  await until(() => copies().length > 0);
  check.kill("SIGINT");

  expect([await check.exited, copies()]).toEqual([130, []]);
});
