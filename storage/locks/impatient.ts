import type { WorkspaceUser } from "../workspace.ts";

/** The same user, but one that gives up each wait as it begins, before it can be in a deadlock. */
export function impatient(user: WorkspaceUser, refusal: () => Error): WorkspaceUser {
  return {
    owner: user.owner,
    trail: user.trail,
    checkActive: () => user.checkActive(),
    addWait: (wait) => wait.cancel(refusal()),
    removeWait: () => undefined,
  };
}
