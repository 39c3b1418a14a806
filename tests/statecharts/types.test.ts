import { expect, test } from "bun:test";
import { join } from "node:path";
import { ROOT } from "../support/folders.ts";
import { run } from "../support/processes.ts";

test("events, replies and stubs have the types of their machines and services", async () => {
  const project = join(import.meta.dirname, "fixtures");
  const { stdout, status } = await run([process.execPath, "--bun", "tsc", "-p", project], {
    cwd: ROOT,
  });

  expect({ stdout, status }).toEqual({ stdout: "", status: 0 });
});
