import { expect, test } from "bun:test";
import { dam, defineSystem, mhp, spp, sup, terminal } from "syncpoint";
import { applyDefinitions } from "../../admin/definitions/apply.ts";
import { Report } from "../../admin/definitions/plan/report.ts";
import { startNode } from "../support/nodes.ts";
import { folderOf } from "./support.ts";

function configured(files, options) {
  const system = defineSystem(options);
  const folder = folderOf(files);
  const report = new Report(folder);

  applyDefinitions(system, folder, report);
  return { system, report: String(report) };
}

const bank = (more = "") => `set service_group=bank\nset service="run=run"\n${more}`;
const group = (run = () => 1) => spp("bank", { services: { run } });

test("dam_update_block bounds a transaction", async () => {
  const file = dam("ledger", { blockSize: 4, blocks: 9 });
  const run = (count, ctx) => file.writeRange(ctx, 0, Array(count).fill(Uint8Array.of(1)));
  const { system } = configured(
    { dam: "set dam_update_block=2" },
    { groups: [group(run)], tables: [file] },
  );
  const { node } = await startNode(system);

  await node.call("bank", "run", 2);
  await expect(node.call("bank", "run", 3)).rejects.toMatchObject({ code: "DCDAMER_JNLOV" });
});

test("hold=Y shuts a group down at its first crash", async () => {
  const run = () => JSON.parse("{");
  const { node } = await startNode(
    configured({ s: bank("set hold=Y") }, { groups: [group(run)] }).system,
  );

  await expect(node.call("bank", "run")).rejects.toMatchObject({
    code: "DCRPCER_SERVICE_TERMINATED",
  });
  await expect(node.call("bank", "run")).rejects.toMatchObject({ code: "DCRPCER_SERVICE_CLOSED" });
});

test.each([
  ["Y", true],
  ["N", false],
])("atomic_update=%s", async (value, isInside) => {
  const run = async (_, ctx) => (await ctx.transactionInfo()) !== undefined;
  const { system } = configured(
    { s: bank(`set atomic_update=${value}`) },
    { groups: [group(run)] },
  );

  expect(await (await startNode(system)).node.call("bank", "run")).toBe(isInside);
});

test("an error event goes to the application that mcfaalcap names", async () => {
  const desk = mhp("desk", {
    applications: {
      order: { type: "noans", retry: { attempts: 1 }, handler: () => JSON.parse("{") },
      failed: { type: "noans", handler: ({ event }, ctx) => ctx.send("log", event) },
    },
  });
  const m = 'mcfaalcap -n "name=ERREVT3 kind=mcf" -g servgrpn=desk -v servname=failed';
  const { node, outputs } = await startNode(
    configured({ m }, { groups: [desk], terminals: [terminal("log")] }).system,
  );

  await node.send("order", 1);
  expect(await outputs("log", "waitMs=5000")).toEqual([{ sequence: 1, body: "ERREVT3" }]);
});

test("mcfaalcap sets an application's queue limit and its transaction", async () => {
  const look = async (_, ctx) => (await ctx.transactionInfo()) !== undefined;
  const desk = mhp("desk", {
    applications: {
      look: { type: "ans", handler: look },
      order: { type: "noans", handler() {} },
      info: { type: "ans", handler: (_, ctx) => ctx.applicationInfo("order") },
    },
  });
  const m = `mcfaalcap -n "name=look type=ans trnmode=nontrn" -g servgrpn=desk -v servname=a
mcfaalcap -n "name=order msgcnt=3" -g servgrpn=desk -v servname=b`;
  const { node } = await startNode(configured({ m }, { groups: [desk] }).system);

  expect(await node.send("look")).toBe(false);
  expect(await node.send("info")).toMatchObject({ queueLimit: 3 });
});

test("the definition of a group that is not carried over yet is reported", () => {
  const { report } = configured({ s: bank(), usrrc: "set balance_count=1" }, { groups: [] });

  expect(report).toContain("s:2: service=run=run: no effect: the system has no group bank");
  expect(report).toContain("usrrc:1: balance_count=1: no effect");
});

test("definitions that contradict the code stop the start", () => {
  const desk = mhp("desk", { applications: { ask: { type: "ans", handler() {} } } });
  const tables = [dam("ledger", { blockSize: 4, blocks: 1 })];
  const apply = (files) => () =>
    configured(files, { groups: [group(), desk, sup("go", { main() {} })], tables });
  const application = (name) => `mcfaalcap -n name=${name} -g servgrpn=desk -v servname=x`;

  expect(apply({ s: bank('set service="gone=x"') })).toThrow(
    "s:3:13: The group bank has no service gone",
  );
  expect(apply({ s: bank("set type=MHP") })).toThrow("as an MHP, but the code makes it with spp()");
  expect(apply({ m: application("ask") })).toThrow("noans here, and ans in the code");
  expect(apply({ m: application("gone") })).toThrow("has no application gone");
  expect(apply({ dam: "damfile -n ledger /x" })).toThrow("recoverable: false");
  expect(apply({ go: "set module=go" })).not.toThrow();
});
