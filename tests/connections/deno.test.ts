import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT, temporaryFolder } from "../support/folders.ts";
import { freePort, launch } from "../support/processes.ts";
import { needs } from "../support/tools.ts";
import { until } from "../support/waiting.ts";
import { dial } from "./support.ts";

const PRINTER = join(import.meta.dirname, "fixtures/printer.ts");

test.if(needs("deno", "deno"))("under Deno, what a TCP peer sends reaches the file", async () => {
  const folder = temporaryFolder();
  const env = { PAPER: join(folder, "paper"), KEYBOARD: String(freePort()) };
  const deno = ["deno", "run", "-A", "--no-lock", join(ROOT, "admin/bin.ts")];
  const node = await launch(
    [...deno, "start", PRINTER, "--data", join(folder, "data"), "--port", "0"],
    { env },
  );
  const [peer, idle] = [0, 1].map(() => dial(`127.0.0.1:${env.KEYBOARD}`));

  peer.socket.end("1\n2\n3\n");
  await peer.closed;
  await until(() => readFileSync(env.PAPER, "utf8") === "1\n2\n3\n");

  expect(peer.text).toBe("null\nnull\nnull\n");
  expect(await node.end()).toBe(0);
  await idle.closed;
});
