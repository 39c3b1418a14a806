import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { Ledger } from "../../../storage/ledger.ts";
import type { Cluster } from "../cluster.ts";
import { describeMap } from "./partition.ts";

/** By group: the map under which this node's data was written. */
const storedMaps = new Ledger<{ nodes: string[]; version: number }>("cluster:partitions");

export function mapChanged(group: string, reason: string): SyncpointError {
  const message = `The partition map of "${group}" ${reason}. To change it, stop its nodes, move the data, and raise partition.version on all.`;
  return new SyncpointError("PARTITION_MAP_CHANGED", message);
}

/** Refuses to start with a map that differs from the data's, or from that of a running node. */
export async function checkPartitionMaps(cluster: Cluster): Promise<void> {
  const { database, system } = cluster.monitor;
  const stored = new Map(await storedMaps.all(database));
  const hosted = system.groups.filter(({ name }) => cluster.hosts(name) || stored.has(name));

  for (const { name, settings } of hosted) {
    const [before, now] = [stored.get(name), settings.partition];
    if (!before || (now?.version ?? 1) > before.version) continue;

    const text = now ? describeMap(now) : "missing";
    if (text === describeMap(before)) continue;

    throw mapChanged(name, `is ${text}, but this node's data has ${describeMap(before)}`);
  }

  const partitioned = hosted.flatMap(({ name, settings: { partition } }) =>
    partition ? { name, nodes: [...partition.nodes], version: partition.version ?? 1 } : [],
  );
  const others = new Set(partitioned.flatMap(({ nodes }) => nodes));

  others.delete(cluster.node);

  for (const { node, groups } of await cluster.directory.survey([...others])) {
    for (const map of partitioned) {
      const theirs = groups.find(({ name }) => name === map.name);
      if (!theirs || theirs.partition === describeMap(map)) continue;

      const text = theirs.partition ?? "none";
      throw mapChanged(map.name, `is ${describeMap(map)}, but the node "${node}" has ${text}`);
    }
  }

  for (const { name, ...map } of partitioned) storedMaps.keep(database, name, map);
}
