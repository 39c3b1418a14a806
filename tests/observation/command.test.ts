import { describe, expect, test } from "bun:test";
import { join } from "node:path";
import { ROOT, temporaryFolder } from "../support/folders.ts";
import { BANK, launch, postJson, run, spawn, UNDER_DENO } from "../support/processes.ts";
import { needs } from "../support/tools.ts";
import { startCollector } from "./collector.ts";

const UNDER_BUN = [process.execPath, join(ROOT, "admin/bin.ts")];
const TALKER = join(import.meta.dirname, "talker-app.ts");

async function built() {
  const binary = join(temporaryFolder(), "talker");
  expect((await run([...UNDER_BUN, "build", TALKER, "--outfile", binary])).status).toBe(0);

  return { command: [binary], app: [] };
}

describe.each([
  ["a built binary", true, built],
  ["Deno", needs("deno", "deno"), () => ({ command: UNDER_DENO, app: [TALKER] })],
])("%s", (_, isThere, prepare) => {
  test.if(isThere)("has statistics, metrics, spans and a JSON log", async () => {
    const { command, app } = await prepare();
    const collector = startCollector();
    const data = ["--data", temporaryFolder()];
    const flags = ["--port", "0", "--log-format", "json", "--tracing-url", collector.url];
    const node = await launch([...command, "start", ...app, ...data, ...flags], {
      env: { OTEL_EXPORTER_OTLP_HEADERS: "x-team=till" },
    });

    const { body: transaction } = await postJson(`${node.url}/rpc/talker/say`, "Hello.");
    const get = async (path) => (await fetch(node.url + path)).text();

    expect(await get("/metrics")).toContain('_count{group="talker",handler="say"} 1\n');
    expect(await get("/openapi.json")).toContain('"/rpc/talker/say"');
    expect((await run([...command, "stats", "talker", ...data])).stdout).toMatch(/61 +Commits +1 /);

    expect(await node.end()).toBe(0);
    expect(collector.names()).toContain("transaction talker/say");
    expect(collector.exports[0].team).toBe("till");
    expect(JSON.parse(await node.stderr)).toMatchObject({
      level: "info",
      message: "Hello.",
      transaction,
      traceId: expect.stringMatching(/^[\da-f]{32}$/),
    });
  });
});

test("logs --follow prints old and new lines, also those that the node does not write", async () => {
  const data = ["--data", temporaryFolder()];
  const flags = ["--port", "0", "--log-level", "warn", "--statistics", "off"];
  const node = await launch([...UNDER_BUN, "start", TALKER, ...data, ...flags]);
  const say = (text) => postJson(`${node.url}/rpc/talker/say`, text);

  await say("Before.");
  const follower = spawn([...UNDER_BUN, "logs", "--follow", ...data]);
  const lines = follower.stdout.pipeThrough(new TextDecoderStream()).getReader();

  expect((await lines.read()).value).toMatch(/ info Before\. handler=talker\/say transaction=/);
  await say("After.");
  expect((await lines.read()).value).toContain("After.");

  expect(await run([...UNDER_BUN, "stats", ...data])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("keeps no statistics"),
  });
  expect([await node.end(), await node.stderr]).toEqual([0, ""]);
});

test.each([
  ["--statistics", "maybe"],
  ["--tracing-url", "collector"],
  ["--tracing-ratio", "0.5"],
])("%s %s is wrong usage", async (...flags) => {
  const { status, stderr } = await run([...UNDER_BUN, "start", BANK, ...flags], {
    cwd: temporaryFolder(),
  });

  expect(status).toBe(2);
  expect(stderr).toContain(flags[0]);
});
