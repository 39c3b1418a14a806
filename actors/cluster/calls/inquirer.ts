import { Repeater } from "../../supervision/repeater.ts";
import type { Superior } from "../../transactions/two-phase/prepared-record.ts";
import type { Cluster } from "../cluster.ts";
import { commitRequests, type Verdict } from "./commit-requests.ts";

const INQUIRY_MS = 500;

/**
 * Asks coordinators about the transactions that linger here. One that has not voted is rolled back
 * unless its coordinator is still at it. One that is prepared waits for an outcome, however long.
 */
export class Inquirer {
  readonly #cluster: Cluster;
  readonly #rounds: Repeater;
  /** The coordinators, by their data, that have yet to answer. */
  readonly #asked = new Set<string>();
  #seen = new Set<string>();

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
    this.#rounds = new Repeater(cluster.monitor, INQUIRY_MS, () => this.#round());
  }

  /** What a restart has left in doubt is asked about at once. */
  open(): void {
    this.#seen = new Set(this.#questions().keys());
    if (this.#seen.size > 0) this.#rounds.schedule(0);
  }

  wake(): void {
    this.#rounds.schedule();
  }

  close(): void {
    this.#rounds.stop();
  }

  #questions(): Map<string, Superior> {
    const { shares, monitor } = this.#cluster;
    const questions = new Map(monitor.inDoubt.questions());

    for (const { id, root, isRoot } of shares.all()) if (!isRoot) questions.set(id, root);
    return questions;
  }

  #round(): boolean {
    const questions = this.#questions();
    const lingering = [...questions].filter(([id]) => this.#seen.has(id));

    for (const [dataId, group] of Map.groupBy(lingering, ([, root]) => root.dataId)) {
      if (this.#asked.has(dataId)) continue;

      const ids = group.map(([id]) => id);

      this.#asked.add(dataId);
      this.#ask(questions.get(ids[0] as string) as Superior, ids)
        .catch(() => {}) // Only a store that has failed or closed rejects.
        .finally(() => this.#asked.delete(dataId));
    }

    this.#seen = new Set(questions.keys());
    return questions.size > 0;
  }

  async #ask({ node, dataId }: Superior, ids: string[]): Promise<void> {
    const { link, monitor } = this.#cluster;
    const verdicts = await link.request(node, "outcomes", { dataId, ids }).catch(() => []);

    const carryOut = async (id: string, verdict: Verdict = "unknown"): Promise<void> => {
      if (verdict === "undecided") return;

      commitRequests.abandon(this.#cluster, { id, isVictim: false });
      if (verdict !== "unknown") await monitor.inDoubt.settle(id, verdict);
    };

    await Promise.all(ids.map((id, index) => carryOut(id, verdicts[index])));
  }
}
