import { setup } from "xstate";

/** How long a handler may go on once its branch is rolled back: enough to notice and return. */
export const GRACE_MS = 100;

/** How long loading a group's module may take, on top of the time that `onStart` has. */
export const LOAD_MS = 30_000;

/** What the machine orders its thread to do. */
export interface ThreadEffects {
  readonly timeoutMs: number;
  /** How long it may have nothing to do before its pool is asked whether it needs it. */
  readonly idleMs: number;
  offer(): void;
  isSurplus(): boolean;
  close(): void;
  terminate(): void;
}

type ThreadEvent = { type: "opened" | "take" | "abort" | "finish" | "release" | "close" | "exit" };

/** The life of a worker thread. It serves one request at a time, so its end costs no other. */
export const threadMachine = setup({
  types: { input: {} as ThreadEffects, context: {} as ThreadEffects, events: {} as ThreadEvent },
  delays: {
    startLimit: ({ context }) => LOAD_MS + context.timeoutMs,
    idleLimit: ({ context }) => context.idleMs,
    stopLimit: ({ context }) => context.timeoutMs,
  },
  guards: { isSurplus: ({ context }) => context.isSurplus() },
  actions: {
    offer: ({ context }) => context.offer(),
    close: ({ context }) => context.close(),
    terminate: ({ context }) => context.terminate(),
  },
}).createMachine({
  id: "thread",
  context: ({ input }) => input,
  initial: "starting",
  on: { exit: ".ended" },
  states: {
    starting: {
      on: { opened: "idle", close: "ended" },
      after: { startLimit: "ended" },
    },
    idle: {
      entry: "offer",
      on: { take: "busy", close: "closing", release: { target: "idle", reenter: true } },
      after: { idleLimit: { guard: "isSurplus", target: "closing" } },
    },
    busy: {
      on: { finish: "idle", abort: "overdue" },
    },
    overdue: {
      on: { finish: "idle" },
      after: { [GRACE_MS]: "ended" },
    },
    closing: {
      entry: "close",
      after: { stopLimit: "ended" },
    },
    ended: {
      type: "final",
      entry: "terminate",
    },
  },
});
