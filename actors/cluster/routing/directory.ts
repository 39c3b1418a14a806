import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { Repeater } from "../../supervision/repeater.ts";
import type { Cluster } from "../cluster.ts";
import type { Identity } from "../identity.ts";
import { describeMap } from "./partition.ts";

/** A node also announces itself whenever it connects, so this only makes up for a loss. */
const ANNOUNCE_MS = 10_000;
const DISCOVERY_MS = 500;

export interface NodeStatus {
  node: string;
  state: "starting" | "serving" | "stopping" | "unreachable";
  /** The groups that it hosts. Those of an unreachable node are as it last told them. */
  groups: { name: string; state: string; partition?: string }[];
}

export interface Announcement extends Identity {
  groups: string[];
  wantsAnswers: boolean;
}

/** Who hosts what, as far as this node has heard. It is a hint: no guarantee rests on it. */
export class Directory {
  readonly #cluster: Cluster;
  readonly #groupsOf = new Map<string, string[]>();
  readonly #hostsOf = new Map<string, string[]>();
  /** Those that failed to answer, and have not been heard since. */
  readonly #silent = new Set<string>();
  readonly #seekers = new Set<() => void>();
  readonly #announcements: Repeater;

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
    this.#announcements = new Repeater(cluster.monitor, ANNOUNCE_MS, () => {
      this.#announce(undefined, false);
      return true;
    });
  }

  /** Tells all nodes of this one, and has them tell of themselves. */
  greet(): void {
    this.#announce(undefined, true);
    this.#announcements.schedule();
  }

  close(): void {
    this.#announcements.stop();
  }

  /** The other nodes that host a group, in order of name. */
  hostsOf(group: string): readonly string[] {
    return this.#hostsOf.get(group) ?? [];
  }

  isSilent(node: string): boolean {
    return this.#silent.has(node);
  }

  /** Asks around, and resolves when a host of the group is known or none has answered. */
  discover(group: string): Promise<void> {
    const { clock } = this.#cluster.monitor;
    const { promise, resolve } = Promise.withResolvers<void>();

    const end = (): void => {
      this.#seekers.delete(look);
      clock.clearTimeout(timer);
      resolve();
    };
    const look = (): void => void (this.hostsOf(group).length > 0 && end());
    const timer = clock.setTimeout(end, DISCOVERY_MS);

    if (this.#seekers.size === 0) this.greet();
    this.#seekers.add(look);
    return promise;
  }

  onHeard(node: string): void {
    this.#silent.delete(node);
  }

  onSilent(node: string): void {
    if (this.#groupsOf.has(node)) this.#silent.add(node);
  }

  onAnnounced({ node, dataId, life, groups, wantsAnswers }: Announcement): void {
    const { identity, monitor } = this.#cluster;

    if (node === identity.node) {
      if (dataId !== identity.dataId || life <= identity.life) return;

      const message = `Another process has taken over the node "${node}".`;
      monitor.fail(new SyncpointError("CANNOT_JOIN", message));
      return;
    }

    for (const group of new Set([...groups, ...(this.#groupsOf.get(node) ?? [])])) {
      const others = this.hostsOf(group).filter((host) => host !== node);
      this.#hostsOf.set(group, groups.includes(group) ? [...others, node].sort() : others);
    }

    this.#groupsOf.set(node, groups);
    if (wantsAnswers) this.#announce(node, false);
    for (const look of this.#seekers) look();
  }

  /** Asks this node and each that it has heard of, or else only `node`, how it is now. */
  async status(node?: string): Promise<NodeStatus[]> {
    const known = [this.#cluster.node, ...this.#groupsOf.keys()].sort();
    const asked = node === undefined ? known : [node];
    const answers = await this.survey(asked);

    if (node !== undefined && answers.length === 0 && !known.includes(node)) {
      const message = `This node has heard of no node "${node}" since it started.`;
      throw new SyncpointError("DCADMER_NODE_NOT_EXIST", message);
    }

    return asked.map((name) => answers.find((it) => it.node === name) ?? this.#lastHeard(name));
  }

  /** The status of those that answer. */
  async survey(nodes: readonly string[]): Promise<NodeStatus[]> {
    const { link } = this.#cluster;
    const ask = (node: string) => link.request(node, "status", null).catch(() => []);

    return (await Promise.all(nodes.map(ask))).flat();
  }

  #lastHeard(node: string): NodeStatus {
    const groups = (this.#groupsOf.get(node) ?? []).map((name) => ({ name, state: "unknown" }));
    return { node, state: "unreachable", groups };
  }

  #announce(to: string | undefined, wantsAnswers: boolean): void {
    const { link, identity, hosted } = this.#cluster;
    link.notify(to, "announce", { ...identity, groups: [...hosted], wantsAnswers });
  }
}

export const directoryRequests = {
  announce({ directory }: Cluster, announcement: Announcement): void {
    directory.onAnnounced(announcement);
  },

  status({ node, monitor, hosted }: Cluster, _: null): NodeStatus {
    const groups = [...hosted].map((name) => {
      const group = monitor.group(name);
      const { state } = group.status();
      const { partition } = group.definition.settings;

      return { name, state, ...(partition && { partition: describeMap(partition) }) };
    });

    const state = monitor.isServing ? "serving" : monitor.isStopping ? "stopping" : "starting";
    return { node, state, groups };
  },
};
