import type { Branch } from "../transactions/branch.ts";

/** The monitor's clock, for the `after` delays of actor logic that runs as a service. */
export const delayCommands = {
  /** Calls `onDue` after `delayMs`, unless the branch has ended by then. */
  delay(branch: Branch, { delayMs, onDue }: { delayMs: number; onDue(): unknown }): void {
    const { clock } = branch.transaction.monitor;
    const ring = (): unknown => Promise.resolve(onDue()).catch(() => {}); // Its thread may be gone.
    const timer = clock.setTimeout(ring, delayMs);
    const clear = (): void => clock.clearTimeout(timer);

    branch.result.then(clear, clear);
  },
};
