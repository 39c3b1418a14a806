import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../../protocol/names.ts";

export function notInCluster(node: string): SyncpointError {
  const message = `There is no node ${quote(node)}, since this one is in no cluster. Start it with --node and --nats.`;
  return new SyncpointError("DCADMER_NODE_NOT_EXIST", message, { status: 500 });
}
