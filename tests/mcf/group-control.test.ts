// A group of applications can be held or stopped as a group of handlers, and in the message layer.
import { expect, test } from "bun:test";
import { failureOf, gate, settle } from "../support/waiting.ts";
import { ans, copy, noans, startOffice } from "./office.ts";

const desk = { name: "desk" };

test.each([
  ["groups.hold", "groups.release", "application-groups.release"],
  ["groups.stop", "groups.release", "application-groups.release"],
  ["groups.hold", "application-groups.release", "groups.release"],
  ["groups.stop", "application-groups.release", "groups.release"],
])("under %s and a hold, messages wait through %s until %s", async (closing, first, second) => {
  const { node, sent, awaitSent, from } = await startOffice({ copy: copy() });

  await node.admin(closing, desk);
  await node.admin("application-groups.hold", desk);
  for (const body of [1, 2]) await from("pos-1", "copy", body);

  await node.admin(first, desk);
  await settle();
  expect(await sent()).toEqual([]);

  await node.admin(second, desk);
  expect(await awaitSent(2)).toEqual([1, 2]);
});

test("a hold costs no attempt of a message that was waiting for a slot", async () => {
  const busy = gate();
  const { node, clock, mcf, awaitSent } = await startOffice(
    { ask: ans(busy.pass), copy: copy({ retry: { attempts: 1 } }) },
    { group: { concurrency: 1, timeoutMs: 1000 } },
  );
  const asked = node.send("ask");

  await busy.reached;
  await node.send("copy", "kept");
  await node.admin("groups.hold", desk);
  busy.open();
  await asked;

  await clock.advance(5000);
  await node.admin("groups.release", desk);

  expect(await mcf.listDeadLetters()).toEqual([]);
  expect(await awaitSent(1)).toEqual(["kept"]);
});

test("a stopped group refuses those who wait for a reply, and queues the others", async () => {
  const { node, mcf } = await startOffice({ ask: ans(() => 1), note: noans(() => {}) });

  await node.admin("groups.stop", desk);
  await node.send("note");

  expect((await failureOf(node.send("ask"))).code).toBe("DCRPCER_SERVICE_CLOSED");
  expect(await mcf.applicationInfo("note")).toMatchObject({
    queued: 1,
    group: { isServing: false },
  });
});
