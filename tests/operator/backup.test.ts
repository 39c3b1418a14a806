import { describe, expect, test } from "bun:test";
import { defineSystem, spp, tam, terminal } from "syncpoint";
import { loadBackup, openOffline } from "../../storage/backup/load-backup.ts";
import { MemoryStore } from "../../storage/memory/memory-store.ts";
import { temporaryFolder } from "../support/folders.ts";
import { startNode } from "../support/nodes.ts";
import { postgresProgram, startPostgres } from "../support/postgres.ts";
import { seededRandom } from "../support/random.ts";
import { needs } from "../support/tools.ts";
import { failureOf } from "../support/waiting.ts";

const ACCOUNTS = 3000;
const accounts = tam("accounts");
const totals = tam("totals");

const bank = spp("bank", {
  services: {
    async open(count, ctx) {
      for (let id = 0; id < count; id++) await accounts.write(ctx, id, 100);
    },

    // An account that is emptied is deleted, so that keys come and go during the copy.
    async move([from, to], ctx) {
      const amount = (await accounts.read(ctx, from, { lock: "update" })) ?? 0;

      await accounts.delete(ctx, from);
      await accounts.update(ctx, to, (balance = 0) => balance + amount);
      await totals.update(ctx, "moves", (moves = 0) => moves + 1);
      ctx.send("audit", amount);
    },

    async audit(_, ctx) {
      let money = 0;
      for await (const { value } of accounts.scan(ctx)) money += value;

      return { money, moves: await totals.read(ctx, "moves") };
    },
  },
});

const system = defineSystem({
  groups: [bank],
  tables: [accounts, totals],
  terminals: [terminal("audit")],
  limits: { checkpointBytes: 16_000 },
});

/** Backs a node up under load, and restores that to another kind of store. */
async function expectOneMoment(options) {
  const { node } = await startNode(system, options);
  const random = seededRandom();
  let [moves, isLoaded] = [0, true];

  await node.call(bank, "open", ACCOUNTS);

  const clients = Array.from({ length: 16 }, async () => {
    while (isLoaded)
      await node.call(bank, "move", [random(ACCOUNTS), random(ACCOUNTS)]).then(() => moves++);
  });

  const stream = await node.admin("backup");
  const before = moves;
  const chunks = await Array.fromAsync(stream);
  const after = moves;

  isLoaded = false;
  await Promise.all(clients);

  const store = new MemoryStore();
  const database = await openOffline(store);
  await loadBackup(ReadableStream.from(chunks), "backup", database);
  await database.close();

  const restored = await startNode(system, { store });
  const state = await restored.node.call(bank, "audit");

  expect(after - before).toBeGreaterThan(100);
  expect(state.money).toBe(100 * ACCOUNTS);
  expect(state.moves).toBeGreaterThan(before);
  expect((await restored.node.admin("terminals.status", { name: "audit" })).outputs.last).toBe(
    state.moves,
  );
}

test("a backup taken under load restores to one moment", () =>
  expectOneMoment({ data: temporaryFolder(), sync: false }));

describe.if(needs("postgresql", postgresProgram("initdb")))("with PostgreSQL as the store", () => {
  test("it does too", async () => expectOneMoment({ store: (await startPostgres()).url }));
});

test("any changed byte, and any cut, is noticed", async () => {
  const { node } = await startNode(system);
  await node.call(bank, "open", 3);

  const bytes = Buffer.concat(await Array.fromAsync(await node.admin("backup")));
  const load = (...parts) => loadBackup(ReadableStream.from(parts), "backup");

  expect((await load(...Array.from(bytes, (byte) => Uint8Array.of(byte)))).format).toBe(1);
  expect((await failureOf(load(bytes, bytes))).code).toBe("STORE_DAMAGED");

  for (const [index, byte] of bytes.entries()) {
    expect((await failureOf(load(bytes.with(index, byte ^ 1)))).code).toBe("STORE_DAMAGED");
    expect((await failureOf(load(bytes.subarray(0, index)))).code).toBe("STORE_DAMAGED");
  }
});

test("a stop breaks a backup off, and does not wait for its reader", async () => {
  const { node } = await startNode(system);
  await node.call(bank, "open", 100);

  const stream = await node.admin("backup");
  await node.stop();

  expect((await failureOf(loadBackup(stream, "backup"))).code).toBe("DCRPCER_OLTF_NOT_UP");
});
