import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import type { Participant, Vote } from "../../transactions/two-phase/participant.ts";
import type { Cluster } from "../cluster.ts";
import { LinkError } from "../link.ts";
import type { Receipt } from "./share.ts";

export const NODE_PREFIX = "node:";

/** Another node, as the coordinator sees it. It recovers by asking, so it has no `recover`. */
export class NodeParticipant implements Participant {
  readonly name: string;
  readonly #cluster: Cluster;
  readonly #node: string;

  constructor(cluster: Cluster, node: string) {
    this.name = NODE_PREFIX + node;
    this.#cluster = cluster;
    this.#node = node;
  }

  hasWritten(id: string): boolean {
    return this.#receipts(id).some(({ hasWritten }) => hasWritten);
  }

  async prepare(id: string): Promise<Vote> {
    const receipts = this.#receipts(id).map((receipt) => receipt.id);

    // It has refused every call, or was never reached.
    if (receipts.length === 0) return "read-only";
    return this.#cluster.link.request(this.#node, "prepare", { id, receipts });
  }

  async commit(id: string): Promise<void> {
    if (await this.#cluster.link.request(this.#node, "commit", { id })) return;

    const message = `Heuristic outcome: the transaction committed, but an operator forced a rollback on "${this.#node}". The nodes' data disagree.`;
    throw new SyncpointError("DCTRNER_HEURISTIC", message);
  }

  async commitAlone(id: string): Promise<void> {
    const receipts = this.#receipts(id).map((receipt) => receipt.id);

    try {
      if (await this.#cluster.link.request(this.#node, "commitAlone", { id, receipts })) return;
    } catch (error) {
      if (!(error instanceof LinkError && error.mayHaveArrived)) throw error;
    }

    const message = `The node "${this.#node}" was lost during the commit, which may or may not have happened. A request with an idempotency key is safe to repeat.`;
    throw new SyncpointError("DCTRNER_HAZARD", message);
  }

  async rollback(id: string): Promise<void> {
    this.#cluster.link.notify(this.#node, "rollback", { id });
  }

  #receipts(id: string): Receipt[] {
    return this.#cluster.shares.get(id)?.receiptsOf(this.#node) ?? [];
  }
}
