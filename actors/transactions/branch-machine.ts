import { setup } from "xstate";

export const branchEvents = {
  start: { type: "start" },
  finish: { type: "finish", isOverdue: false },
  finishLate: { type: "finish", isOverdue: true },
  fail: { type: "fail" },
  release: { type: "release" },
} as const;

type BranchEvent = (typeof branchEvents)[keyof typeof branchEvents];

/**
 * One service's share of a transaction. The transaction commits only if every branch is
 * `prepared`. An actor costs more to make than to run, so `release` readies it for another branch.
 */
export const branchMachine = setup({
  types: { events: {} as BranchEvent },
  guards: {
    // A handler that blocked the thread has outrun its timer, which had no chance to fire.
    isInTime: ({ event }) => event.type === "finish" && !event.isOverdue,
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
