import { copyFileSync, existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { temporaryFolder } from "../support/folders.ts";
import { launch, postJson, run, SYNCPOINT } from "../support/processes.ts";
import { seededRandom } from "../support/random.ts";
import { checkHistory } from "./check-history.ts";

const CLIENTS = 8;
const LIVE_KEYS = 5;

/** A node that is struck by no fault within this many requests is killed instead. */
const MAX_REQUESTS_PER_LIFE = 300;

/**
 * Runs one node through several lives on one data folder, each ended by a fault of
 * `faulty-disk.c`, while clients repeat what was not answered. Then it checks their history.
 */
export async function trial({ seed, lives, isPowerCut = false, sabotage = "" }) {
  const [data, synced] = [temporaryFolder(), temporaryFolder()];
  const command = [
    ...SYNCPOINT,
    "start",
    join(import.meta.dirname, "lists.ts"),
    "--port",
    "0",
    "--data",
    data,
  ];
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
  if (await clients.work(url, 20)) throw new Error("A node with no fault refused a request.");

  const lists = new Map(
    (await postJson(`${url}/rpc/app/dump`)).body.map(({ key, value }) => [key, value]),
  );
  return { faults: checkHistory(clients.history, lists), endings, count: clients.history.length };
}

async function buildDisk() {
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

class Clients {
  history = [];
  #unanswered = [];
  #random;
  #count = 0;
  #time = 0;

  constructor(seed) {
    this.#random = seededRandom(seed);
  }

  /** Sends what is unanswered, and up to `more` new requests. Tells whether the node failed. */
  async work(url, more) {
    const repeats = this.#unanswered.splice(0);
    const last = this.#count + more;

    const client = async () => {
      while (this.#unanswered.length === 0 && (repeats.length > 0 || this.#count < last)) {
        await this.#send(url, repeats.pop() ?? this.#invent());
      }
    };

    await Promise.all(Array.from({ length: CLIENTS }, client));
    this.#unanswered.push(...repeats);
    return this.#unanswered.length > 0;
  }

  async #send(url, request) {
    const { id, steps } = request;
    const answer = await postJson(
      `${url}/rpc/app/run`,
      { id, steps },
      { "Idempotency-Key": id },
    ).catch(() => undefined);

    if (answer?.status === 200)
      this.history.push({ ...request, seen: answer.body, ended: ++this.#time });
    else if (!answer || answer.status === 503) this.#unanswered.push(request);
    else throw new Error(answer.body.detail);
  }

  /** The keys in use move on, so that no list grows long. */
  #invent() {
    const first = Math.floor(++this.#count / 20);
    const keys = new Set([1, 2, 3].map(() => first + this.#random(LIVE_KEYS)));
    const steps = [...keys].map((key) => ({ key, isAppend: this.#random(3) > 0 }));

    return { id: `t${this.#count}`, steps, began: ++this.#time };
  }
}
