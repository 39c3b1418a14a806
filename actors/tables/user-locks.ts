import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../protocol/names.ts";
import { encodeKey } from "../../storage/keys/key.ts";
import { keyLockOf } from "../../storage/locks/held-locks.ts";
import { impatient } from "../../storage/locks/impatient.ts";
import type { LockMode } from "../../storage/locks/lock.ts";
import type { Branch } from "../transactions/branch.ts";

/** All user locks share a space, since the lock table keeps an entry for each space for good. */
const SPACE = "user locks";

export interface Wanted {
  resource: string;
  mode: LockMode;
}

/** The monitor's side of the named locks in `ResourceContext`. */
export const userLockCommands = {
  async lockResource(branch: Branch, wanted: Wanted & { wait: boolean }): Promise<void> {
    const { resource, mode, wait } = wanted;
    checkInside(branch);

    const user = wait ? branch : impatient(branch, () => busy(resource));

    await branch.transaction.locks.lockKey(user, SPACE, encodeKey(resource), mode);
  },

  async canLockResource(branch: Branch, { resource, mode }: Wanted): Promise<boolean> {
    checkInside(branch);

    const { transaction } = branch;
    const key = encodeKey(resource);
    const own = keyLockOf(transaction, SPACE, key);

    if (own) return mode === "shared" || own.holders.length === 1;

    const user = impatient(branch, () => busy(resource));
    const refusal = transaction.locks.lockKey(user, SPACE, key, mode);
    const taken = keyLockOf(transaction, SPACE, key);

    refusal?.catch(() => undefined);
    if (taken) transaction.locks.release(transaction, taken);

    return taken !== undefined;
  },

  /** Without a resource, all of them. */
  async unlockResources(branch: Branch, { resource }: Partial<Wanted>): Promise<void> {
    checkInside(branch);

    const { transaction } = branch;
    const locks =
      resource === undefined
        ? transaction.held.filter(({ space }) => space === SPACE)
        : [keyLockOf(transaction, SPACE, encodeKey(resource)) ?? []].flat();

    if (locks.length === 0) {
      const what = resource === undefined ? "no named lock" : `no lock named ${quote(resource)}`;
      throw new SyncpointError("DCLCKER_NOTHING", `The transaction has ${what}.`);
    }

    for (const lock of locks.reverse()) transaction.locks.release(transaction, lock);
  },
};

function checkInside({ transaction: { demarcation }, name }: Branch): void {
  if (demarcation?.isOutside) {
    const message = `A named lock belongs to a transaction, and ${name} has none. Begin one first.`;
    throw new SyncpointError("DCLCKER_OUTOFTRN", message);
  }

  demarcation?.checkInside();
}

function busy(resource: string): SyncpointError {
  return new SyncpointError("DCLCKER_WAIT", `Another transaction has the lock ${quote(resource)}.`);
}
