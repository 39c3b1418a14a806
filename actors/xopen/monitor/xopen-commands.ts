import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { OpenCalls } from "../../rpc/open-calls.ts";
import type { Branch } from "../../transactions/branch.ts";
import { Directory, type Target } from "./directory.ts";

export interface ServiceName {
  group: string;
  service: string;
}

export interface Standing {
  id: string;
  state: "active" | "timedOut" | "doomed";
}

/** The monitor's side of `syncpoint/xopen`. */
export const xopenCommands = {
  findService({ transaction }: Branch, { name }: { name: string }): Target {
    return Directory.of(transaction.monitor).find(name);
  },

  advertise({ transaction }: Branch, change: ServiceName & { isAdvertised: boolean }): void {
    const { group, service, isAdvertised } = change;
    Directory.of(transaction.monitor).advertise(`${group}/${service}`, isAdvertised);
  },

  checkAdvertised({ transaction }: Branch, { group, service }: ServiceName): void {
    if (Directory.of(transaction.monitor).isAdvertised(`${group}/${service}`)) return;
    throw new SyncpointError("DCRPCER_NO_SUCH_SERVICE", `${group}/${service} is not advertised.`);
  },

  awaitReplyAmong(
    caller: Branch,
    { among, mayWait }: { among: number[]; mayWait: boolean },
  ): Promise<number | undefined> {
    return OpenCalls.of(caller).firstAmong(among, mayWait);
  },

  inspectTransaction({ transaction }: Branch, _: null): Standing | undefined {
    const { id, doom, branches, demarcation } = transaction;

    if (demarcation?.isOutside) return undefined;
    if (doom instanceof SyncpointError && doom.code === "TRANSACTION_TIMED_OUT") {
      return { id, state: "timedOut" };
    }

    const isDoomed = doom !== undefined || branches.some(({ error }) => error);
    return { id, state: isDoomed ? "doomed" : "active" };
  },

  doomTransaction({ transaction, name }: Branch, { reason }: { reason: string }): void {
    const message = `The transaction was rolled back because of ${name}. ${reason}`;
    transaction.doom ??= new SyncpointError("DCTRNER_ROLLBACK", message);
  },

  /** C code leaves by an early return when a step fails, and counts on that to roll back. */
  forbidCommitByReturn(root: Branch, _: null): void {
    root.transaction.beforeCommit(() => {
      if (root.state === "active") return;

      const message = `${root.name} returned with the transaction of its tx_begin open, and that was rolled back.`;
      throw new SyncpointError("DCTRNER_ROLLBACK", message);
    });
  },

  logEvent({ transaction, name }: Branch, entry: { event: string; message: string }): void {
    const { event, message } = entry;
    transaction.monitor.log("info", message, { event, service: name, transaction: transaction.id });
  },
};
