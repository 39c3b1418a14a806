import { type NatsOptions, natsRules } from "../../protocol/cluster/nats-options.ts";
import type { Transport } from "../../protocol/cluster/transport.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../protocol/names.ts";
import { checkOptions, type Rules, rules } from "../../protocol/options.ts";
import type { System } from "../system/system.ts";

export interface ClusterOptions {
  /** This node's name. Its data keeps it for good. */
  node?: string;
  /** Joins a cluster through the NATS server at this URL. */
  nats?: string | NatsOptions;
  /** The groups that this node hosts. By default all, but for those partitioned over other nodes. */
  groups?: readonly string[];
}

export const clusterRules: Rules<ClusterOptions> = {
  node: rules.name,
  nats: {
    expected: "a URL or an object",
    test: (it) => rules.string.test(it) || rules.object.test(it),
  },
  groups: rules.listOf("group names", rules.string.test),
};

/** A node's place in a cluster. Without a transport it is cut off, but knows what is not its own. */
export interface Membership {
  node?: string;
  groups?: readonly string[];
  transport?: Transport;
}

interface NatsModule {
  NatsTransport: new (options: NatsOptions) => Transport;
}

export async function membershipOf(options: ClusterOptions): Promise<Membership> {
  const { node, groups } = options;
  const nats = typeof options.nats === "string" ? { url: options.nats } : options.nats;

  if (!nats) return { node, groups };
  if (node === undefined) throw invalid("A node needs a name to join a cluster. Give it --node.");

  checkOptions('"nats" of start', nats, natsRules);

  // `as string` hides it from a user's tsc, which may lack the types of NATS, but not from a bundler.
  const { NatsTransport }: NatsModule = await import(
    "../../protocol/cluster/nats-transport.ts" as string
  );
  return { node, groups, transport: new NatsTransport(nats) };
}

export function hostedGroups(
  system: System,
  node: string,
  groups?: readonly string[],
): Set<string> {
  const names = system.groups.map(({ name }) => name);
  const allowed = system.groups
    .filter(({ settings }) => settings.partition?.nodes.includes(node) ?? true)
    .map(({ name }) => name);

  for (const name of groups ?? []) {
    if (!names.includes(name)) {
      throw invalid(
        `There is no group ${quote(name)} to host. The groups are ${names.join(", ")}.`,
      );
    }

    if (!allowed.includes(name)) {
      throw invalid(
        `"${node}" cannot host "${name}", since it is not among its partition's nodes.`,
      );
    }
  }

  return new Set(groups ?? allowed);
}

function invalid(message: string): SyncpointError {
  return new SyncpointError("INVALID_DEFINITION", message);
}
