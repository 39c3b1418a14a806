import { decode } from "../../../protocol/codec/msgpack.ts";
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../../protocol/names.ts";
import { unknownName } from "../../system/lookup.ts";
import type { Cluster } from "../cluster.ts";
import { LinkError } from "../link.ts";
import { describeMap, ownerOfRequest, type Partition } from "./partition.ts";
import { mapChanged } from "./partition-maps.ts";

/** A request, as far as it decides where it runs. */
export interface Address {
  group: string;
  handler: string;
  body: Uint8Array;
  /** The node that the sender names. */
  node?: string;
}

/** The outcome of asking one node. One that refuses has done nothing, so another may be asked. */
export type Attempt<T> = { value: T } | { refusal: Error };

export function unwrap<T>(attempt: Attempt<T>): T {
  if ("refusal" in attempt) throw attempt.refusal;
  return attempt.value;
}

/** Decides which node gets a request. */
export class Placement {
  readonly #cluster: Cluster;
  readonly #turns = new Map<string, number>();

  constructor(cluster: Cluster) {
    this.#cluster = cluster;
  }

  /** The one node that may run it, if there is only one. */
  homeOf(address: Address): string | undefined {
    const { group, handler, node } = address;
    if (!this.#partitionOf(group)) return node;

    const owner = this.ownerOf(address);
    if (owner === undefined && node !== undefined) return node;
    if (owner !== undefined && (node === undefined || node === owner)) return owner;

    const reason = owner
      ? `has a key that belongs to "${owner}", not to "${node}"`
      : "has no partition key, and names no node";
    throw new SyncpointError(
      "DCRPCER_INVALID_ARGS",
      `The request for ${group}/${handler} ${reason}.`,
    );
  }

  /** The node that owns its partition key, if it has one. */
  ownerOf(address: Address): string | undefined {
    const partition = this.#partitionOf(address.group);
    return partition && ownerOfRequest(partition, address, decode(address.body));
  }

  checkHosted(group: string): void {
    if (this.#cluster.hosts(group)) return;

    const what = `group ${quote(group)} on the node "${this.#cluster.node}"`;
    throw unknownName("DCRPCER_NO_SUCH_SERVICE_GROUP", what, "handler");
  }

  /** What the receiver compares with its own. */
  mapOf(group: string): string | undefined {
    const partition = this.#partitionOf(group);
    return partition && describeMap(partition);
  }

  /** Throws unless a request that a node with the map `theirs` has sent belongs here. */
  checkArrival(address: Address, theirs: string | undefined): void {
    const { node } = this.#cluster;
    const { group } = address;
    const ours = this.mapOf(group);

    if (theirs !== undefined && theirs !== ours) {
      throw mapChanged(group, `is ${theirs} at the sender, but ${ours ?? "missing"} on "${node}"`);
    }

    this.checkHosted(group);
    if (ours) this.homeOf({ ...address, node });
  }

  /** The other hosts of a group, each first in its turn, and the silent ones last. */
  async othersFor(group: string): Promise<string[]> {
    const { directory } = this.#cluster;

    if (directory.hostsOf(group).length === 0 && !this.#cluster.hosts(group)) {
      await directory.discover(group);
    }

    const hosts = directory.hostsOf(group);
    const live = hosts.filter((node) => !directory.isSilent(node));
    const turn = this.#turns.get(group) ?? 0;
    const first = turn % (live.length || 1);

    if (hosts.length > 1) this.#turns.set(group, turn + 1);

    return [...new Set([...live.slice(first), ...live.slice(0, first), ...hosts])];
  }

  /** Asks one node after another, until one does not refuse. */
  async tryInTurn<T>(
    group: string,
    nodes: readonly string[],
    ask: (node: string) => Promise<Attempt<T>>,
    earlier?: Error,
  ): Promise<Attempt<T>> {
    let refusal = earlier;

    for (const node of nodes) {
      try {
        const attempt = await ask(node);
        if ("value" in attempt) return attempt;

        refusal = attempt.refusal;
      } catch (error) {
        if (!(error instanceof LinkError) || error.mayHaveArrived) throw error;
        refusal ??= error;
      }
    }

    return { refusal: refusal ?? this.noHost(group) };
  }

  noHost(group: string): SyncpointError {
    if (!this.#cluster.monitor.groups.has(group)) {
      return unknownName(
        "DCRPCER_NO_SUCH_SERVICE_GROUP",
        `service group ${quote(group)}`,
        "handler",
      );
    }

    const message = `No running node hosts the group "${group}". Start one with --groups ${group}.`;
    return new SyncpointError("DCRPCER_SERVICE_NOT_UP", message);
  }

  #partitionOf(group: string): Partition | undefined {
    return this.#cluster.monitor.groups.get(group)?.definition.settings.partition;
  }
}
