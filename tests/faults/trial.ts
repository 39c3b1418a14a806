import { copyFileSync, existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { temporaryFolder } from "../support/folders.ts";
import { launch, run, SYNCPOINT } from "../support/processes.ts";
import { Clients } from "./clients.ts";

/** A node that is struck by no fault within this many requests is killed instead. */
const MAX_REQUESTS_PER_LIFE = 300;

/**
 * Runs one node through several lives on one data folder, each ended by a fault of
 * `faulty-disk.c`, while clients repeat what was not answered. Then it checks their history.
 */
export async function trial({ seed, lives, isPowerCut = false, sabotage = "" }) {
  const [data, synced] = [temporaryFolder(), temporaryFolder()];
  const command = startLists(data);
  const disk = {
    LD_PRELOAD: await buildDisk(),
    FAULT_FOLDER: data,
    FAULT_SYNCED: isPowerCut ? synced : "",
  };
  const clients = new Clients(seed);
  const endings = [];

  for (const { fault, file, at } of lives) {
    const env = {
      ...disk,
      SABOTAGE: sabotage,
      FAULT: fault,
      FAULT_FILE: file,
      FAULT_AT: String(at),
    };
    const node = await launch(command, { env }).catch(
      (error) => void endings.push({ stderr: error.message }),
    );

    if (node) {
      const wasStruck = await clients.work(node.url, MAX_REQUESTS_PER_LIFE);
      const status = await (wasStruck ? node.child.exited : node.end("SIGKILL"));

      endings.push({ wasStruck, status, stderr: await node.stderr });
    }

    if (isPowerCut) loseUnsynced(data, synced);
  }

  const { url } = await launch(command, { env: { SABOTAGE: sabotage } });
  return { faults: await clients.check(url), endings, count: clients.history.length };
}

export const startLists = (data) => [
  ...SYNCPOINT,
  "start",
  join(import.meta.dirname, "lists.ts"),
  "--port",
  "0",
  "--data",
  data,
];

export async function buildDisk() {
  const library = join(temporaryFolder(), "faulty-disk.so");
  const { status, stderr } = await run([
    "gcc",
    "-shared",
    "-fPIC",
    "-o",
    library,
    join(import.meta.dirname, "faulty-disk.c"),
  ]);

  if (status !== 0) throw new Error(stderr);
  return library;
}

function loseUnsynced(data, synced) {
  for (const name of readdirSync(data).filter((name) => name.includes(".db"))) {
    if (existsSync(join(synced, name))) copyFileSync(join(synced, name), join(data, name));
    else rmSync(join(data, name));
  }
}
