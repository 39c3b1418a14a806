import { describe, expect, test } from "bun:test";
import { failureOf, gate, isPending, settle } from "../support/waiting.ts";
import { ans, cont, copy, noans, onDisk, startOffice } from "./office.ts";

const applications = { note: copy(), ask: ans((body) => body) };
const targets = [
  { application: "note" },
  { group: "desk" },
  { terminal: "pos-1" },
  { terminal: "pos-*" },
];

async function restarted(prepare) {
  const disk = onDisk();
  const first = await startOffice(applications, {}, disk);

  await prepare(first);
  await first.node.stop();
  return startOffice(applications, {}, disk);
}

describe("a shutdown", () => {
  test.each(targets)(
    "of the input of %j refuses messages, also after a restart",
    async (target) => {
      const { from, mcf, awaitSent } = await restarted((it) => it.mcf.shutDown(target, "input"));
      const error = await failureOf(from("pos-1", "note", "refused"));

      expect([error.status, error.code]).toEqual([503, "DCMCFRTN_71002"]);
      expect(error.message).toContain(Object.entries(target)[0].join(" "));

      await mcf.release(target);
      await from("pos-1", "note", "taken");
      expect(await awaitSent(1)).toEqual(["taken"]);
    },
  );

  test("of the input lets queued messages and other applications go on", async () => {
    const { node, mcf, awaitSent } = await startOffice(applications);

    await mcf.hold({ application: "note" }, "schedule");
    await node.send("note", "queued");
    await mcf.shutDown({ application: "note" }, "input");
    await mcf.release({ application: "note" }, "schedule");

    expect(await awaitSent(1)).toEqual(["queued"]);
    expect(await node.send("ask", 1)).toBe(1);
  });

  test("of the schedule gives up queued messages, and refuses those that want a reply", async () => {
    const { node, from, mcf, awaitDeadLetters } = await startOffice(applications);

    await mcf.hold({ group: "desk" }, "schedule");
    await from("pos-1", "note", 1);
    await mcf.shutDown({ group: "desk" }, "schedule");
    await from("pos-1", "note", 2);

    expect(await awaitDeadLetters(2)).toMatchObject(
      [1, 2].map((body) => ({ event: "ERREVT2", body })),
    );
    expect((await failureOf(node.send("ask"))).status).toBe(503);
  });

  test("is in force for what onStart enqueues", async () => {
    const disk = onDisk();
    const first = await startOffice(applications, {}, disk);

    await first.mcf.shutDown({ application: "note" }, "input");
    await first.node.stop();

    const onStart = (life) => life.transaction((ctx) => ctx.enqueue("note", "early"));
    const { mcf } = await startOffice(applications, { group: { onStart } }, disk);

    expect(await mcf.listDeadLetters()).toMatchObject([{ event: "ERREVT2", body: "early" }]);
  });
});

describe("a hold", () => {
  const holds = [
    ...targets.map((it) => [it, "input"]),
    ...targets.slice(0, 2).map((it) => [it, "schedule"]),
  ];

  test.each(holds)("of %j on %s keeps messages in order, over a restart", async (target, side) => {
    const { from, mcf, sent, awaitSent } = await restarted(async (first) => {
      await first.mcf.hold(target, side);
      await first.from("pos-1", "note", 1);
    });

    await from("pos-1", "note", 2);
    await settle();
    expect(await sent()).toEqual([]);
    expect((await mcf.terminalInfo("pos-1")).queued).toBe(2);

    await mcf.release(target, side);
    await from("pos-1", "note", 3);
    expect(await awaitSent(3)).toEqual([1, 2, 3]);
  });

  test("on input lets the queue drain, and parks what comes after", async () => {
    const slow = gate();
    const office = await startOffice({ note: copy(), slow: noans(() => slow.pass()) });

    await office.from("pos-1", "slow");
    await office.from("pos-1", "note", "before");
    await office.mcf.hold({ application: "note" }, "input");
    await office.run((ctx) => {
      for (let it = 0; it < 200; it++) ctx.enqueue("note", it);
    });
    slow.open();
    expect(await office.awaitSent(1)).toEqual(["before"]);

    await office.mcf.release({ application: "note" });
    expect(await office.awaitSent(201)).toEqual(["before", ...Array(200).keys()]);
  });

  test("lasts while any other hold covers the message", async () => {
    const { from, mcf, awaitSent } = await startOffice(applications);

    await mcf.hold({ application: "note" }, "input");
    await mcf.hold({ terminal: "pos-1" }, "input");
    await from("pos-1", "note", "both");
    await from("pos-2", "note", "one");
    await mcf.release({ application: "note" });

    expect(await awaitSent(1)).toEqual(["one"]);
  });

  test("makes a request for a reply wait: until the release, its time limit or a stop", async () => {
    const { node, mcf, clock } = await startOffice(applications, { group: { timeoutMs: 100 } });

    await mcf.hold({ application: "ask" });
    const late = failureOf(node.send("ask", 1));
    await clock.advance(100);
    expect((await late).status).toBe(504);

    const inTime = node.send("ask", 2);
    expect(await isPending(inTime)).toBe(true);
    await mcf.release({ application: "ask" });
    expect(await inTime).toBe(2);

    await mcf.hold({ application: "ask" });
    const stopped = failureOf(node.send("ask", 3));
    await settle();
    await node.stop();
    expect((await stopped).status).toBe(503);
  });

  test("on a terminal's schedule keeps its outputs back, and a reader wakes at the release", async () => {
    const { run, mcf, sent, outputs } = await startOffice(applications);

    await mcf.hold({ terminal: "out" }, "schedule");
    await run((ctx) => ctx.send("out", "kept"));
    const reading = outputs("out", "waitMs=60000");

    expect(await sent()).toEqual([]);
    await mcf.release({ terminal: "out" });
    expect(await reading).toEqual([{ sequence: 1, body: "kept" }]);
  });
});

test.each([
  [{ application: "missing" }, "both", 404],
  [{ group: "host" }, "both", 404],
  [{ terminal: "missing" }, "both", 404],
  [{}, "both", 400],
  [{ group: "desk", terminal: "out" }, "both", 400],
  [{ group: "desk" }, "output", 400],
])("holding %j on %s is refused", async (target, side, status) => {
  const { mcf } = await startOffice(applications);

  expect((await failureOf(mcf.hold(target, side))).status).toBe(status);
});

test("application information has the definition, the states and the counts", async () => {
  const { node, mcf, run } = await startOffice(
    { note: copy({ queue: "memory", queueLimit: 9 }), more: copy(), talk: cont(() => 1) },
    { group: { timeoutMs: 700 } },
  );

  await mcf.hold({ group: "desk" }, "schedule");
  for (const name of ["note", "note", "more"]) await node.send(name);
  await mcf.shutDown({ application: "note" }, "input");

  expect(await run((ctx) => ctx.applicationInfo("note"))).toEqual({
    name: "note",
    type: "noans",
    input: "shutDown",
    schedule: "open",
    queue: "memory",
    queued: 2,
    queueLimit: 9,
    timeoutMs: 700,
    dialogueBytes: 0,
    group: { name: "desk", input: "open", schedule: "held", queued: 3, isServing: true },
  });
  expect((await mcf.listApplications()).map((it) => it.dialogueBytes)).toEqual([0, 0, 65_536]);
});

test("terminals are listed by name, with those of a family that have had an output", async () => {
  const { run, mcf } = await startOffice(applications);
  const names = async (options) => (await mcf.listTerminals(options)).map(({ name }) => name);

  await run((ctx) => {
    for (const name of ["pos-2", "pos-1"]) ctx.send(name, 1);
  });

  expect(await names()).toEqual(["out", "pos-1", "pos-2"]);
  expect(await names({ after: "out", limit: 1 })).toEqual(["pos-1"]);
});
