import { expect, test } from "bun:test";
import { join } from "node:path";
import { isMainThread } from "node:worker_threads";
import { spp } from "syncpoint";
import { temporaryFolder } from "../support/folders.ts";
import { startNode } from "../support/nodes.ts";
import { launch, postJson, run, SYNCPOINT } from "../support/processes.ts";
import { failureOf } from "../support/waiting.ts";

const RISKY = join(import.meta.dirname, "fixtures/risky.ts");

const twins = ["first", "second"].map((word) =>
  spp("twin", { isolation: "worker", services: { word: () => [word, isMainThread] } }),
);

const unwilling = spp("unwilling", {
  isolation: "worker",
  services: {},
  onStart() {
    throw new Error("no licence");
  },
});

test("a group at the top of a test file is found, even beside one of the same name", async () => {
  const { node } = await startNode({ groups: [twins[1]] });

  expect(await node.call("twin", "word")).toEqual(["second", false]);
});

test("a group that its module does not define on loading is refused, with the remedy", async () => {
  const hidden = spp("hidden", { isolation: "worker", services: {} });
  const { message } = await failureOf(startNode({ groups: [hidden] }));

  expect(message).toContain("loading.test.ts");
  expect(message).toContain("Define it at the top level");
});

test("an error in onStart fails the start", async () => {
  const { message } = await failureOf(startNode({ groups: [unwilling] }));

  expect(message).toBe('The group "unwilling" failed to start: no licence.');
});

test("an unknown isolation is refused", () => {
  expect(() => spp("g", { isolation: "process", services: {} })).toThrow('"shared" or "worker"');
});

test("a program that starts its own node runs once, and ends", async () => {
  const program = join(import.meta.dirname, "fixtures/program.ts");

  expect(await run([process.execPath, program, temporaryFolder()])).toEqual({
    stdout: '[false,"defined after the group"]\n',
    stderr: "",
    status: 0,
  });
});

async function spinAndRecover(command) {
  const node = await launch([...command, "--port", "0", "--data", temporaryFolder()]);
  const call = (path, body = null) => postJson(`${node.url}/rpc/${path}`, body);

  await call("risky/write", 10);

  const { body: place } = await call("risky/where");

  await call("risky/stray");
  expect((await call("risky/where")).body).toEqual({ ...place, isMainThread: false });
  expect((await call("risky/spin")).status).toBe(504);
  expect((await call("risky/exit")).status).toBe(500);
  expect((await call("steady/read", "bolts")).body).toBe(10);
  expect((await call("risky/write", 11)).status).toBe(200);
  expect(await node.end()).toBe(0);
  expect(await node.stderr).toContain("left behind");
}

test("the command serves a worker group", () => spinAndRecover([...SYNCPOINT, "start", RISKY]));

test.if(Bun.which("deno") !== null)("Deno serves a worker group", () =>
  spinAndRecover(["deno", "run", "-A", SYNCPOINT[1], "start", RISKY]),
);

test("a built binary serves a worker group", async () => {
  const binary = join(temporaryFolder(), "risky");

  expect((await run([...SYNCPOINT, "build", RISKY, "--outfile", binary])).status).toBe(0);
  await spinAndRecover([binary, "start"]);
});
