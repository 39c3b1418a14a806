import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterTest } from "./cleanup.ts";

export const ROOT = join(import.meta.dirname, "../..");

/** An empty folder that lasts for the current test. */
export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), "syncpoint-test-"));

  afterTest(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
