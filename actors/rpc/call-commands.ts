import type { Branch } from "../transactions/branch.ts";

interface Call {
  group: string;
  service: string;
  body: Uint8Array;
  timeoutMs: number | undefined;
}

/** The monitor's side of `CallingContext`. */
export const callCommands = {
  call(caller: Branch, { group, service, body, timeoutMs }: Call): Promise<Uint8Array> {
    const { transaction } = caller;
    const { monitor } = transaction;
    const handler = monitor.system.service(group, service, "handler");

    return monitor
      .group(group)
      .deliver(transaction, { handler, body }, { parent: caller, timeoutMs });
  },
};
