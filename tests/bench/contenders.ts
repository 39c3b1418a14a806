import { join } from "node:path";
import { temporaryFolder } from "../support/folders.ts";
import { launch, postJson, run, SYNCPOINT } from "../support/processes.ts";
import { Workload } from "./workload.ts";

const SEED_BATCH = 10_000;
const serverFile = (name) => join(import.meta.dirname, "servers", `${name}.ts`);

/** Compiles the benchmark's system, as a user would deploy it. */
export async function buildSyncpoint() {
  const binary = join(temporaryFolder(), "bank");
  const { status, stderr } = await run([
    ...SYNCPOINT,
    "build",
    serverFile("syncpoint"),
    "--outfile",
    binary,
  ]);

  if (status !== 0) throw new Error(stderr);
  return binary;
}

export async function startSyncpoint(binary, accounts, options) {
  const data = temporaryFolder();
  const restart = () => launch([binary, "start", "--port", "0", "--data", data], options);
  const seeding = await restart();

  for (let from = 0; from < accounts; from += SEED_BATCH) {
    const { status, body } = await postJson(`${seeding.url}/rpc/bench/seed`, {
      from,
      to: Math.min(from + SEED_BATCH, accounts),
    });
    if (status !== 200) throw new Error(body.detail);
  }

  await seeding.end();
  return {
    ...(await restart()),
    name: "Syncpoint",
    workload: new Workload(accounts),
    data,
    restart,
  };
}

export async function startByHand(name, accounts, file = serverFile(name), ...more) {
  const server = await launch([
    process.execPath,
    file,
    temporaryFolder(),
    String(accounts),
    ...more,
  ]);
  return { ...server, name, workload: new Workload(accounts) };
}

export async function checkBalances({ name, url, workload, totals }) {
  workload.check(name, totals ? await totals() : (await postJson(`${url}/rpc/bench/totals`)).body);
}
