import { describe, expect, test } from "bun:test";
import { defineSystem, SyncpointError } from "syncpoint";
import { Monitor } from "../../actors/node/monitor.ts";
import { ManualClock } from "../../actors/testing/manual-clock.ts";
import { Transaction } from "../../actors/transactions/transaction.ts";
import { Collection } from "../../storage/collection.ts";
import { MemoryStore } from "../../storage/memory/memory-store.ts";
import { afterTest } from "../support/cleanup.ts";
import { failureOf, gate, isPending, settle } from "../support/waiting.ts";

const notes = new Collection("notes");
const superior = { node: "a", dataId: "data" };

async function startMonitor(store = new MemoryStore()) {
  const clock = new ManualClock();
  const system = defineSystem({ groups: [] });
  const monitor = await Monitor.start({ system, store, clock, log() {} });
  const run = (participants, text) =>
    monitor.transactions.run(async (transaction) => {
      for (const participant of participants) transaction.twoPhase.enlist(participant);
      if (text) await notes.put(transaction.records, "note", text);
    });

  afterTest(() => monitor.stop());
  return { monitor, store, clock, run, note: () => notes.peek(monitor.database, "note") };
}

/** A participant that notes what it is told. */
function scripted(name, script = {}) {
  const heard = [];
  const prepared = new Set();
  const step = (what, act) => async (id) => {
    heard.push(what);
    return (await script[what]?.(id)) ?? act(id);
  };

  return {
    name,
    heard,
    prepared,
    hasWritten: script.hasWritten,
    prepare: step("prepare", (id) => prepared.add(id) && "prepared"),
    commit: step("commit", (id) => void prepared.delete(id)),
    commitAlone: step("commitAlone", () => {}),
    rollback: step("rollback", (id) => void prepared.delete(id)),
    recover: async () => [...prepared],
  };
}

const reader = (name) => scripted(name, { hasWritten: () => false, prepare: () => "read-only" });
const down = () => Promise.reject(new Error("The connection is lost."));

describe("a transaction with participants", () => {
  test("tells them to commit only when the decision is on disk", async () => {
    const { store, run, note } = await startMonitor();
    const [disk, db] = [gate(), scripted("db")];

    store.append = () => disk.pass();
    const done = run([db], "paid");

    await disk.reached;
    await settle();
    expect(db.heard).toEqual(["prepare"]);

    disk.open();
    await done;
    expect([db.heard, await note()]).toEqual([["prepare", "commit"], "paid"]);
  });

  test("rolls all back when one votes no", async () => {
    const { run, note } = await startMonitor();
    const willing = scripted("willing");
    const error = await failureOf(run([willing, scripted("broken", { prepare: down })], "paid"));

    expect(error.code).toBe("DCTRNER_ROLLBACK");
    expect([willing.heard, await note()]).toEqual([["prepare", "rollback"], undefined]);
  });

  test("is rerun when one reports a deadlock", async () => {
    const { run } = await startMonitor();
    const errors = [new SyncpointError("DCLCKER_DLOCK", "Deadlock.")];
    const db = scripted("db", { prepare: () => errors[0] && Promise.reject(errors.pop()) });

    await run([db], "paid");
    expect(db.heard).toEqual(["prepare", "rollback", "prepare", "commit"]);
  });

  test("leaves a reader out of the second phase, and commits a sole writer in one", async () => {
    const { monitor, run } = await startMonitor();
    const [one, writer] = [reader("reader"), scripted("writer")];

    await run([one, writer]);
    expect([one.heard, writer.heard]).toEqual([["prepare"], ["commitAlone"]]);
    expect(monitor.database.version).toBe(0);
  });

  test("repeats a commit until it is confirmed, also after a restart", async () => {
    const first = await startMonitor();
    const script = { commit: down };
    const db = scripted("db", script);

    await first.run([db], "paid");
    await first.monitor.stop();

    const { monitor, clock } = await startMonitor(first.store);
    monitor.decisions.register(db);
    await clock.advance(3000);
    expect(db.prepared.size).toBe(1);

    script.commit = undefined;
    await clock.advance(250);
    expect([db.prepared.size, monitor.decisions.unconfirmed()]).toEqual([0, []]);
    expect(db.heard).not.toContain("rollback");
  });

  test("recovery rolls back what was never decided, and spares what is being decided", async () => {
    const { clock, run } = await startMonitor();
    const [vote, db] = [gate(), scripted("db")];

    db.prepared.add("from-a-crash");
    const done = run([db, scripted("slow", { prepare: () => vote.pass() })], "paid");

    await clock.advance(5000);
    expect([db.prepared.has("from-a-crash"), db.prepared.size]).toEqual([false, 1]);

    vote.open();
    await done;
  });
});

describe("a transaction that is prepared for another node", () => {
  async function restartInDoubt() {
    const first = await startMonitor();
    const transaction = new Transaction(first.monitor, { id: "t", age: 0, startedAt: 0 });

    await notes.put(transaction.records, "note", "prepared");
    expect(await first.monitor.inDoubt.prepare(transaction, superior)).toBe("prepared");
    await first.monitor.stop();

    return startMonitor(first.store);
  }

  test.each([
    ["commit", "prepared"],
    ["rollback", undefined],
  ])("keeps its locks through a restart until its %s", async (outcome, text) => {
    const { monitor } = await restartInDoubt();
    const read = monitor.transactions.run(({ records }) => notes.get(records, "note"));

    expect(await isPending(read)).toBe(true);
    expect(monitor.inDoubt.list()).toMatchObject([{ id: "t", coordinator: "a", locks: 1 }]);

    await monitor.inDoubt.settle("t", outcome);
    expect([await read, monitor.inDoubt.list()]).toEqual([text, []]);
  });

  test.each([
    ["commit", "commit", []],
    ["rollback", "rollback", []],
    ["commit", "rollback", [{ state: "heuristic", forced: "commit" }]],
    ["rollback", "commit", [{ state: "heuristic", forced: "rollback" }]],
  ])("forced to %s, where the decision was %s", async (forced, decided, left) => {
    const before = await restartInDoubt();

    await before.monitor.inDoubt.force("t", forced);
    await before.monitor.stop();

    const { monitor, note } = await startMonitor(before.store);
    expect(await monitor.inDoubt.settle("t", decided)).toBe(forced === decided);
    expect(monitor.inDoubt.list()).toMatchObject(left);
    expect(await note()).toBe(forced === "commit" ? "prepared" : undefined);
  });
});
