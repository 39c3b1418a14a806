import { assign, setup } from "xstate";

/** The connection that a terminal's outputs are pushed to. */
export interface Consumer {
  onReplaced(): void;
}

type TerminalEvent =
  | { type: "attach"; consumer: Consumer }
  | { type: "detach"; consumer: Consumer }
  | { type: "idle" };

/**
 * A logical terminal while something is using it. It has one consumer at most, and the newest
 * wins: the older is most often a connection that has died unnoticed. Its queues are on disk, so
 * an idle terminal loses nothing by giving up its actor.
 */
export const terminalMachine = setup({
  types: { context: {} as { consumer?: Consumer }, events: {} as TerminalEvent },
  guards: {
    isConsumer: ({ context, event }) =>
      event.type === "detach" && event.consumer === context.consumer,
  },
  actions: {
    dismissConsumer: ({ context }) => context.consumer?.onReplaced(),
    keepConsumer: assign({
      consumer: ({ event }) => (event.type === "attach" ? event.consumer : undefined),
    }),
  },
}).createMachine({
  id: "terminal",
  context: {},
  initial: "detached",
  states: {
    detached: {
      on: { attach: { target: "attached", actions: "keepConsumer" }, idle: "dormant" },
    },
    attached: {
      on: {
        attach: { actions: ["dismissConsumer", "keepConsumer"] },
        detach: { guard: "isConsumer", target: "detached", actions: "keepConsumer" },
      },
    },
    dormant: { type: "final" },
  },
});
