import { type Command, InvalidArgumentError } from "commander";
import type { ClusterOptions } from "../../actors/cluster/cluster-options.ts";
import { isName, NAME_RULE } from "../../protocol/names.ts";
import { flag, list, nonEmpty } from "./flags.ts";

interface ClusterFlags extends ClusterOptions {
  cluster?: string;
  natsCredentials?: string;
  natsCa?: string;
  natsCert?: string;
  natsKey?: string;
}

export function addClusterFlags(command: Command): void {
  const options = [
    flag("--node <id>", "this node's name").argParser(name),
    flag("--nats <url>", "join a cluster through this NATS server").argParser(nonEmpty),
    flag("--groups <names>", "the groups that this node hosts; by default all").argParser(list),
    flag("--cluster <name>", "keeps apart clusters that share a NATS account").argParser(name),
    flag("--nats-credentials <file>", "a .creds file or an NKey seed").argParser(nonEmpty),
    flag("--nats-ca <file>", "the certificate that signed the NATS server's").argParser(nonEmpty),
    flag("--nats-cert <file>", "this node's certificate for NATS").argParser(nonEmpty),
    flag("--nats-key <file>", "the key of that certificate").argParser(nonEmpty),
  ];

  for (const option of options) command.addOption(option);
}

/** Gathers the flags for NATS into the one option of `start`. */
export function clusterOf<Flags extends ClusterOptions>(command: Command, flags: Flags): Flags {
  const { cluster, natsCredentials, natsCa, natsCert, natsKey, ...rest } = flags as ClusterFlags;
  const details = {
    cluster,
    credentials: natsCredentials,
    ca: natsCa,
    cert: natsCert,
    key: natsKey,
  };

  if (rest.nats === undefined) {
    if (Object.values(details).some(Boolean))
      command.error("error: --cluster and --nats-* need --nats");
    return rest as Flags;
  }

  if (rest.node === undefined) command.error("error: --nats needs --node, this node's name");
  return { ...rest, nats: { url: rest.nats, ...details } } as Flags;
}

function name(text: string): string {
  if (isName(text)) return text;
  throw new InvalidArgumentError(`It must be ${NAME_RULE}.`);
}
