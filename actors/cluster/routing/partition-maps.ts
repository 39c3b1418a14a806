import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { Ledger } from "../../../storage/ledger.ts";
import type { Cluster } from "../cluster.ts";
import { describeMap } from "./partition.ts";

interface PartitionMap {
  nodes: readonly string[];
  version: number;
}

/** By group: the map under which this node's data was written. */
const storedMaps = new Ledger<PartitionMap>("cluster:partitions");

export function mapChanged(group: string, reason: string): SyncpointError {
  const message = `The partition map of "${group}" ${reason}. To change it, stop its nodes, move the data, and raise partition.version on all.`;
  return new SyncpointError("PARTITION_MAP_CHANGED", message);
}

/** Refuses a map that differs from the data's or from a running node's, and stores the others. */
export async function adoptPartitionMaps(cluster: Cluster): Promise<void> {
  const { database, groups } = cluster.monitor;

  for (const [name, before] of await storedMaps.all(database)) {
    const group = groups.get(name);
    const now = group?.definition.settings.partition;
    if (!group || (now?.version ?? 1) > before.version) continue;

    const text = now ? describeMap(now) : "missing";
    if (text === describeMap(before)) continue;

    throw mapChanged(name, `is ${text}, but this node's data has ${describeMap(before)}`);
  }

  await compareWithOtherNodes(cluster);
  for (const [name, map] of hostedMaps(cluster)) storedMaps.keep(database, name, map);
}

export async function compareWithOtherNodes(cluster: Cluster): Promise<void> {
  const maps = hostedMaps(cluster);
  const others = new Set([...maps.values()].flatMap(({ nodes }) => nodes));

  others.delete(cluster.node);

  for (const { node, groups } of await cluster.directory.survey([...others])) {
    for (const { name, partition = "none" } of groups) {
      const ours = maps.get(name);
      if (!ours || describeMap(ours) === partition) continue;

      throw mapChanged(name, `is ${describeMap(ours)}, but the node "${node}" has ${partition}`);
    }
  }
}

function hostedMaps({ hosted, monitor }: Cluster): Map<string, PartitionMap> {
  const maps = new Map<string, PartitionMap>();

  for (const name of hosted) {
    const { nodes, version = 1 } = monitor.group(name).definition.settings.partition ?? {};
    if (nodes) maps.set(name, { nodes, version });
  }

  return maps;
}
