import { decode, encodeTrusted } from "../../protocol/codec/msgpack.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Branch } from "../transactions/branch.ts";
import type { Actor } from "./operations.ts";

export interface NamedBody {
  name: string;
  /** MessagePack. */
  body: Uint8Array;
}

/** The monitor's side of `OperatingContext`. */
export const operationCommands = {
  async admin(branch: Branch, { name, body }: NamedBody): Promise<Uint8Array> {
    const { operations } = branch.transaction.monitor;

    if (operations.find(name).isStream) {
      throw new SyncpointError(
        "DCADMER_PARAM",
        `${name} gives a stream, so no handler can run it.`,
      );
    }

    return encodeTrusted(await operations.run(name, decode(body), actorOf(branch)));
  },

  async audit(branch: Branch, { name, body }: NamedBody): Promise<void> {
    const event = { ...actorOf(branch), action: name, details: decode(body) };
    await branch.transaction.monitor.audit.record(event);
  },
};

function actorOf({ name, transaction }: Branch): Actor {
  return { by: transaction.caller?.name, handler: name, transactionId: transaction.id };
}
