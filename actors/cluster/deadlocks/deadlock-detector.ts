/**
 * Finds the deadlocks that no one node can see.
 *
 * Soon after a transaction that spans nodes begins to wait, its node gathers the waits that it
 * leads to, from node to node. It looks again, ever less often, while such a wait lasts. The
 * reports are not of one moment, so a victim may be innocent. That costs it a rerun.
 */
import type { Party } from "../../../storage/locks/wait-graph.ts";
import type { Branch } from "../../transactions/branch.ts";
import { Transaction } from "../../transactions/transaction.ts";
import type { Share } from "../calls/share.ts";
import type { Cluster } from "../cluster.ts";
import { findVictims } from "./find-victims.ts";
import type { WaitReport } from "./wait-report.ts";

const FIRST_LOOK_MS = 2;
const LAST_LOOK_MS = 512;

/** More than one, so that a node that does not answer holds up no other search. */
const MAX_SEARCHES = 4;

export class DeadlockDetector {
  readonly #cluster: Cluster;
  readonly #names = new WeakMap<Party, string>();
  #parties = 0;
  #searches = 0;
  #next: { timer: unknown; delayMs: number } | undefined;
  #isClosed = false;

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
  }

  onWait(): void {
    if (this.#next?.delayMs !== FIRST_LOOK_MS) this.#lookIn(FIRST_LOOK_MS);
  }

  close(): void {
    this.#isClosed = true;
    this.#cancel();
  }

  /** A party's name in the whole cluster. */
  nameOf(party: Party): string {
    if (party instanceof Transaction) return party.id;

    const name = this.#names.get(party) ?? `${this.#cluster.node}/${++this.#parties}`;

    this.#names.set(party, name);
    return name;
  }

  /** The names of a branch's ancestors, here and on the nodes that its call came through. */
  namesOf(share: Share, { parent }: Branch): string[] {
    if (!parent) return [];
    return share.callers.get(parent) ?? [this.nameOf(parent), ...this.namesOf(share, parent)];
  }

  #cancel(): void {
    if (this.#next) this.#cluster.monitor.clock.clearTimeout(this.#next.timer);
    this.#next = undefined;
  }

  #lookIn(delayMs: number): void {
    this.#cancel();
    if (this.#isClosed) return;

    const timer = this.#cluster.monitor.clock.setTimeout(() => this.#look(delayMs), delayMs);
    this.#next = { timer, delayMs };
  }

  #look(delayMs: number): void {
    const waiting = this.#cluster.shares.all().filter((it) => it.transaction.waits.size > 0);

    this.#next = undefined;
    if (waiting.length === 0) return;

    this.#lookIn(Math.min(2 * delayMs, LAST_LOOK_MS));
    if (this.#searches === MAX_SEARCHES) return;

    this.#searches++;
    void this.#search(waiting.map(({ id }) => id)).finally(() => this.#searches--);
  }

  async #search(ids: string[]): Promise<void> {
    const { link, node: here } = this.#cluster;
    const reports: WaitReport[] = [];
    const followed = new Set<string>();
    let leads: WaitReport["leads"] = ids.map((id) => [here, id]);

    const ask = ([node, group]: [string, WaitReport["leads"]]) => {
      const wanted = group.map(([, id]) => id);
      return link.request(node, "waits", wanted).catch(() => []);
    };

    while (leads.length > 0) {
      for (const lead of leads) followed.add(lead.join());

      const round = (await Promise.all([...Map.groupBy(leads, ([node]) => node)].map(ask))).flat();

      // A report covers each transaction for which it gives leads.
      for (const { node, leads } of round)
        for (const [, id] of leads) followed.add(`${node},${id}`);

      reports.push(...round);
      leads = round.flatMap((report) => report.leads).filter((lead) => !followed.has(lead.join()));
    }

    for (const { node, ...victim } of findVictims(reports)) link.notify(node, "sacrifice", victim);
  }
}
