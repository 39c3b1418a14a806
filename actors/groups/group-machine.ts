import { assign, emit, fromPromise, setup } from "xstate";

/** What the machine orders its group to do. */
export interface GroupEffects {
  readonly timeoutMs: number;
  open(): Promise<void>;
  close(): Promise<void>;
}

interface GroupContext {
  effects: GroupEffects;
  /** Why the last start failed. */
  error: unknown;
}

type GroupEvent = { type: "start" | "fail" | "stop" | "abandon" | "revive" };

/** Emitted, since an action would still see the state before. */
type GroupOrder = { type: "dispatch" | "rollBackRunning" | "refuseQueued" };

/**
 * The life of a service group. Handlers run only in `serving`. Requests queue in every other
 * state but `shutDown`, so a restart loses none of them.
 */
export const groupMachine = setup({
  types: {
    input: {} as GroupEffects,
    context: {} as GroupContext,
    events: {} as GroupEvent,
    emitted: {} as GroupOrder,
  },
  actors: {
    open: fromPromise<void, GroupEffects>(({ input }) => input.open()),
    close: fromPromise<void, GroupEffects>(({ input }) => input.close()),
  },
  delays: { limit: ({ context }) => context.effects.timeoutMs },
  actions: {
    dispatch: emit({ type: "dispatch" }),
    rollBackRunning: emit({ type: "rollBackRunning" }),
    refuseQueued: emit({ type: "refuseQueued" }),
  },
}).createMachine({
  id: "group",
  context: ({ input }) => ({ effects: input, error: undefined }),
  initial: "stopped",
  states: {
    stopped: {
      on: { start: "starting", abandon: "shutDown" },
    },
    starting: {
      invoke: {
        src: "open",
        input: ({ context }) => context.effects,
        onDone: "serving",
        onError: { target: "stopped", actions: assign({ error: ({ event }) => event.error }) },
      },
      after: {
        limit: {
          target: "stopped",
          actions: assign({
            error: ({ context }) => new Error(`onStart took over ${context.effects.timeoutMs} ms`),
          }),
        },
      },
    },
    serving: {
      entry: "dispatch",
      exit: "rollBackRunning",
      on: { fail: "failed", stop: "stopping" },
    },
    failed: {
      on: { stop: "stopping" },
    },
    stopping: {
      invoke: { src: "close", input: ({ context }) => context.effects, onDone: "stopped" },
      after: { limit: "stopped" },
    },
    shutDown: {
      entry: "refuseQueued",
      on: { revive: "stopped" },
    },
  },
});
