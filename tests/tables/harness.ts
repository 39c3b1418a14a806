import { ServiceFailure, spp } from "syncpoint";
import { MemoryStore } from "../../storage/memory/memory-store.ts";
import { startNode } from "../support/nodes.ts";
import { failureOf, gate } from "../support/waiting.ts";

/** Starts a node on which `run` makes a transaction of any function. */
export async function startTables(tables, { limits, ...options } = {}) {
  const jobs = [];
  const handler = async (id, ctx) => {
    jobs[id].result = await jobs[id].work(ctx);
  };
  const app = spp("app", {
    concurrency: 64,
    services: { run: handler, outside: { handler, transaction: "none" } },
  });
  const started = await startNode({ groups: [app], tables, limits }, options);

  const through = (call) => async (work) => {
    const job = { work };

    await call(jobs.push(job) - 1);
    return job.result;
  };
  const run = through((id) => started.node.call("app", "run", id));

  return {
    ...started,
    run,
    outside: through((id) => started.node.call("app", "outside", id)),
    /** Runs `work` as a branch of the transaction of `ctx`. */
    branch: (ctx, work) => through((id) => ctx.call("app", "run", id))(work),
    rollBack: (work) =>
      run(async (ctx) => {
        await work(ctx);
        throw new ServiceFailure("UNDO");
      }).catch((error) => (error.code === "UNDO" ? undefined : Promise.reject(error))),
    /** Runs `work` and keeps its transaction open. Gives the function that commits it. */
    async keepOpen(work) {
      const pause = gate();
      const done = run(async (ctx) => {
        await work(ctx);
        await pause.pass();
      });

      await Promise.race([pause.reached, done]);
      return () => {
        pause.open();
        return done;
      };
    },
  };
}

export const codeOf = async (promise) => (await failureOf(promise)).code;
export const keysOf = async (rows) => (await Array.fromAsync(rows)).map(({ key }) => key);

/** A store whose reads take a moment, as a database's on another machine do. */
export class DistantStore extends MemoryStore {
  async get(space, key) {
    return super.get(space, key);
  }

  async scan(space, page) {
    return super.scan(space, page);
  }
}

/** A store that can lose power: what it has been given by then is all that a new node finds. */
export class CrashingStore extends DistantStore {
  #history = [];
  folds = 0;

  get steps() {
    return this.#history.length;
  }

  append(sequence, batch) {
    this.#history.push(["append", sequence, batch]);
    super.append(sequence, batch);
  }

  fold(batches, through) {
    this.folds++;
    this.#history.push(["fold", batches, through]);
    return super.fold(batches, through);
  }

  /** The store as it was after that many appends and folds. */
  async afterCrash(steps = this.steps) {
    const copy = new CrashingStore();

    for (const [step, ...args] of this.#history.slice(0, steps)) await copy[step](...args);
    return copy;
  }
}
