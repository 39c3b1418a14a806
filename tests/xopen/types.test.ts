import { expect, test } from "bun:test";
import { join } from "node:path";
import { ROOT } from "../support/folders.ts";
import { run } from "../support/processes.ts";

test("buffers keep their types through services, calls and plain callers", async () => {
  const project = join(import.meta.dirname, "fixtures");
  const { stdout, status } = await run([process.execPath, "--bun", "tsc", "-p", project], {
    cwd: ROOT,
  });

  expect({ stdout, status }).toEqual({ stdout: "", status: 0 });
});
