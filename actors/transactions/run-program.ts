import type { Awaitable } from "../../protocol/awaitable.ts";
import { LocalPort } from "../context/branch-port.ts";
import { Context } from "../context/context.ts";
import { Scope } from "../context/scope.ts";
import type { Monitor } from "../node/monitor.ts";

const NO_REPLY = new Uint8Array();

/** Runs a function that belongs to no group as the root of a transaction, and waits for the sync. */
export async function runProgram<T>(
  monitor: Monitor,
  { name, timeoutMs }: { name: string; timeoutMs: number },
  work: (ctx: Context) => Awaitable<T>,
): Promise<T> {
  try {
    return await monitor.transactions.run(async (transaction) => {
      const branch = transaction.addBranch({ name, timeoutMs, parent: undefined });
      const scope = new Scope(new LocalPort(branch), monitor.system);
      let result: T | undefined;

      branch.start(async () => {
        result = await scope.run(() => work(new Context(scope)));
        return NO_REPLY;
      });

      await branch.result;
      return result as T;
    });
  } finally {
    await monitor.database.synced();
  }
}
