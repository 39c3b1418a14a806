import { messageOf } from "../../../protocol/errors/syncpoint-error.ts";
import { Repeater } from "../../supervision/repeater.ts";
import type { Cluster } from "../cluster.ts";
import { LinkError } from "../link.ts";
import { ANY_HOST, type Lane, type Progress } from "./outbox.ts";

const RETRY_MS = 250;
const PARCELS_PER_BATCH = 256;

export interface Backlog {
  /** Absent if any node that hosts the application will do. */
  node?: string;
  kind: Lane[1];
  name: string;
  waiting: number;
  /** Why the last attempt failed. */
  obstacle?: string;
}

interface Run {
  lane: Lane;
  state: "draining" | "woken" | "blocked";
  batchSize: number;
  obstacle?: Error;
}

/** Empties the outbox. Each lane has one batch under way, and one that is blocked is tried again. */
export class Forwarder {
  readonly #cluster: Cluster;
  readonly #runs = new Map<string, Run>();
  readonly #retries: Repeater;
  readonly #reviews: Repeater;
  #isClosed = false;

  constructor(cluster: Cluster) {
    this.#cluster = cluster;

    this.#retries = new Repeater(cluster.monitor, RETRY_MS, () => {
      for (const run of this.#runs.values()) if (run.state === "blocked") void this.#drain(run);
      return false;
    });
    this.#reviews = new Repeater(cluster.monitor, RETRY_MS, async () => {
      for (const [lane] of await cluster.outbox.backlog()) this.onAdded(lane);
      return false;
    });
  }

  /** Looks for parcels of which it has not been told. */
  wake(): void {
    this.#reviews.schedule(0);
  }

  close(): void {
    this.#isClosed = true;
    this.#retries.stop();
    this.#reviews.stop();
  }

  onAdded(lane: Lane): void {
    const run = this.#runs.get(lane.join());

    if (!run) void this.#drain({ lane, state: "draining", batchSize: PARCELS_PER_BATCH });
    else if (run.state === "draining") run.state = "woken";
  }

  async backlog(): Promise<Backlog[]> {
    return (await this.#cluster.outbox.backlog()).map(([lane, waiting]) => {
      const [node, kind, name] = lane;
      const obstacle = this.#runs.get(lane.join())?.obstacle?.message;

      return {
        ...(node !== ANY_HOST && { node }),
        kind,
        name,
        waiting,
        ...(obstacle && { obstacle }),
      };
    });
  }

  async #drain(run: Run): Promise<void> {
    const isWoken = (): boolean => run.state === "woken";
    this.#runs.set(run.lane.join(), run);

    try {
      do run.state = "draining";
      while (!this.#isClosed && ((await this.#sendBatch(run)) || isWoken()));

      this.#runs.delete(run.lane.join());
    } catch (error) {
      this.#block(run, error as Error);
    }
  }

  /** Gives `false` if there was nothing to send. */
  async #sendBatch(run: Run): Promise<boolean> {
    const { outbox, link, identity } = this.#cluster;
    const { lane, batchSize } = run;
    const { confirmed, tie } = await outbox.progressOf(lane);

    const limit = Math.min(batchSize, (tie?.through ?? Infinity) - confirmed);
    const parcels = await outbox.read(lane, confirmed, limit);
    if (parcels.length === 0) return false;

    const through = confirmed + parcels.length;
    const newTie =
      lane[0] === ANY_HOST && !tie ? await this.#tie(lane, confirmed, through) : undefined;
    const kept = tie ?? newTie;
    const batch = { dataId: identity.dataId, lane, after: confirmed, parcels };

    try {
      await link.request(kept?.node ?? lane[0], "parcels", batch);
    } catch (error) {
      const isUnsent = error instanceof LinkError && !error.mayHaveArrived;

      if (newTie && isUnsent) await outbox.advance(lane, { confirmed });
      run.batchSize = Math.ceil(parcels.length / 2);

      // A batch is taken whole or not at all, and the receiver may have room for a part.
      if (parcels.length > 1 && !(error instanceof LinkError)) return true;
      throw error;
    }

    run.obstacle = undefined;
    run.batchSize = Math.min(2 * batchSize, PARCELS_PER_BATCH);
    await outbox.advance(lane, {
      confirmed: through,
      ...(kept && kept.through > through && { tie: kept }),
    });
    return true;
  }

  async #tie(lane: Lane, confirmed: number, through: number): Promise<Progress["tie"]> {
    const { monitor, placement, outbox, directory, node: here } = this.#cluster;
    const { group } = monitor.system.messaging.application(lane[2], "handler");
    const node = this.#cluster.hosts(group) ? here : (await placement.othersFor(group))[0];

    if (node === undefined) throw placement.noHost(group);

    // A tie to a node that is known to be away would only have to be undone.
    if (directory.isSilent(node)) await this.#cluster.link.request(node, "status", null);

    await outbox.advance(lane, { confirmed, tie: { node, through } });
    return { node, through };
  }

  #block(run: Run, error: Error): void {
    const [node, kind, name] = run.lane;

    if (!run.obstacle && !this.#isClosed) {
      const message = `Messages for the ${kind} "${name}" are kept until they can go. ${messageOf(error)}`;
      this.#cluster.monitor.log("warn", message, node === ANY_HOST ? {} : { node });
    }

    run.state = "blocked";
    run.obstacle = error;
    this.#retries.schedule();
  }
}
