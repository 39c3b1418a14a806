import { setup } from "xstate";

type BranchEvent =
  | { type: "start" }
  | { type: "finish"; overdueMs: number }
  | { type: "fail" }
  | { type: "release" };

/**
 * One service's share of a transaction. The transaction commits only if every branch is
 * `prepared`. An actor costs more to make than to run, so `release` readies it for another branch.
 */
export const branchMachine = setup({
  types: { events: {} as BranchEvent },
  guards: {
    // A handler that blocked the thread has outrun its timer, which had no chance to fire.
    isInTime: ({ event }) => event.type === "finish" && event.overdueMs <= 0,
  },
}).createMachine({
  id: "branch",
  initial: "queued",
  states: {
    queued: {
      on: { start: "active", fail: "rolledBack" },
    },
    active: {
      on: {
        finish: [{ guard: "isInTime", target: "prepared" }, { target: "rolledBack" }],
        fail: "rolledBack",
      },
    },
    prepared: {
      on: { fail: "rolledBack", release: "queued" },
    },
    rolledBack: {
      on: { release: "queued" },
    },
  },
});
