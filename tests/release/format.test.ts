import { expect, test } from "bun:test";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { SyncpointNode } from "../../actors/node/node.ts";
import { runProgram } from "../../actors/transactions/run-program.ts";
import { temporaryFolder } from "../support/folders.ts";
import { startNode } from "../support/nodes.ts";
import { failureOf, until } from "../support/waiting.ts";
import system, {
  blocks,
  DAY,
  heldTable,
  ids,
  KEYS,
  people,
  rates,
  rows,
  VALUE,
} from "./archive.ts";

/** The fixture was left by a node that was killed at the manual clock's starting time. */
async function openFixture() {
  const data = temporaryFolder();
  cpSync(join(import.meta.dirname, "format-1"), data, { recursive: true });

  const started = await startNode(system, { data });
  const within = (work) =>
    runProgram(SyncpointNode.monitorOf(started.node), { name: "test", timeoutMs: 1000 }, work);
  const bodies = async (terminal) => (await started.outputs(terminal)).map(({ body }) => body);

  return { ...started, within, bodies };
}

test("format 1 opens with its tables, files, counters and journals", async () => {
  const { node, within } = await openFixture();

  await within(async (ctx) => {
    expect(await rows.readMany(ctx, KEYS)).toEqual(KEYS.map(() => VALUE));
    expect(await rows.read(ctx, "late")).toBe("only in the journal");
    expect(await people.findBy(ctx, "email", "a@example.com")).toMatchObject({ key: 1 });
    expect(await blocks.read(ctx, 3)).toEqual(Uint8Array.of(1, 2, 0, 0));
    expect(await ids.next(ctx)).toBe(2);
    expect(await rates.read(ctx, "EUR")).toBe(1.1);
    expect(await ctx.readJournal()).toMatchObject([
      { code: 7, body: "noted", outcome: "committed" },
    ]);
    expect(await failureOf(heldTable.read(ctx, 1))).toMatchObject({ code: "DCTAMER_LOGHLD" });

    await people.insert(ctx, 2, {});
    expect(await failureOf(people.insert(ctx, 3, {}))).toMatchObject({ code: "DCTAMER_NOAREA" });
  });

  expect(await node.call("app", "fill", null, { key: "once" })).toBe(1);
});

test("format 1 opens with its queues, timers, dialogues and statecharts", async () => {
  const { node, clock, outputs, bodies, within } = await openFixture();
  const echoed = async (...expected) =>
    expect(
      await until(
        async () => (await bodies("echoes")).length >= expected.length && bodies("echoes"),
      ),
    ).toEqual(expected);

  expect(await outputs("out")).toEqual([{ sequence: 2, body: "unread" }]);
  expect(await bodies("urgent")).toEqual(["first", "second"]);
  expect(await node.send("count", null, { terminal: "pos-3" })).toBe(2);
  expect(await node.admin("dead-letters.list")).toMatchObject([
    { body: "dead", error: { code: "NO" } },
  ]);

  await within((ctx) => ctx.cancelTimer("named"));
  await node.admin("applications.release", { name: "paused" });
  await echoed("queued", "behind");

  await clock.advance(DAY - 1);
  await echoed("queued", "behind", "retried");
  await clock.advance(1);
  await echoed("queued", "behind", "retried", "delayed");
  await clock.advance(DAY);
  await until(async () => (await node.send("light", { type: "look" })).state === "burntOut");
  await clock.advance(DAY);
  await echoed("queued", "behind", "retried", "delayed", "user timer", "scheduled");
});

test("format 1 opens with its shutdowns, users, tokens and audit log", async () => {
  const { node, post } = await openFixture();

  expect((await post("/rpc/closed/ping")).body.code).toBe("DCRPCER_SERVICE_CLOSED");
  expect(
    (await post("/auth/login", { name: "ann", password: "the fixture's password" })).status,
  ).toBe(200);
  expect(await node.admin("tokens.list")).toContainEqual(expect.objectContaining({ name: "till" }));
  expect(JSON.stringify(await node.admin("audit.list"))).toContain("groups.stop");
});
