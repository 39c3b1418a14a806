import { assign, emit, setup } from "xstate";
import { pauseAfter } from "../../../protocol/backoff.ts";

export interface Failure {
  message: string;
  /** The least pause that the other side has asked for. */
  pauseMs?: number;
  /** Trying again is of no use until someone opens the connection. */
  isFinal?: boolean;
}

interface Pauses {
  backoffMs: number;
  maxBackoffMs: number;
}

interface ConnectionContext extends Pauses {
  /** How many attempts have failed in a row. */
  failures: number;
  failure?: Failure;
}

type ConnectionEvent =
  { type: "open" | "close" | "established" | "progress" } | { type: "ended"; failure: Failure };

/** A connection's life. One attempt runs at a time: `closing` lasts until it has ended. */
export const connectionMachine = setup({
  types: {
    input: {} as Pauses,
    context: {} as ConnectionContext,
    events: {} as ConnectionEvent,
    emitted: {} as { type: "attempt" } | { type: "abort" },
  },
  guards: {
    isFinal: ({ event }) => event.type === "ended" && event.failure.isFinal === true,
    hasFailed: ({ context }) => context.failures > 0,
  },
  delays: {
    backoff: ({ context: { backoffMs, maxBackoffMs, failures, failure } }) =>
      Math.max(pauseAfter(failures, backoffMs, maxBackoffMs), failure?.pauseMs ?? 0),
    stable: ({ context }) => context.maxBackoffMs,
  },
  actions: {
    countFailure: assign({
      failures: ({ context }) => context.failures + 1,
      failure: ({ event }) => (event.type === "ended" ? event.failure : undefined),
    }),
    forgetFailures: assign({ failures: 0, failure: undefined }),
  },
}).createMachine({
  id: "connection",
  context: ({ input: { backoffMs, maxBackoffMs } }) => ({ backoffMs, maxBackoffMs, failures: 0 }),
  initial: "closed",
  states: {
    closed: { on: { open: { target: "running", actions: "forgetFailures" } } },
    running: {
      entry: emit({ type: "attempt" }),
      initial: "connecting",
      states: {
        connecting: { on: { established: "open" } },
        open: { after: { stable: { actions: "forgetFailures" } } },
      },
      on: {
        progress: { guard: "hasFailed", actions: "forgetFailures" },
        close: "closing",
        ended: [
          { guard: "isFinal", target: "closed", actions: "countFailure" },
          { target: "waiting", actions: "countFailure" },
        ],
      },
    },
    waiting: { after: { backoff: "running" }, on: { open: "running", close: "closed" } },
    closing: { entry: emit({ type: "abort" }), on: { ended: "closed" } },
  },
});
