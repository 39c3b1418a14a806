import { assign, fromPromise, setup } from "xstate";
import { pauseAfter } from "../../protocol/backoff.ts";
import type { Clock } from "../../protocol/clock.ts";
import type { Child, RestartBudget, RestartStrategy } from "./child.ts";
import type { Children, Ending } from "./children.ts";

const MAX_BACKOFF_MS = 60_000;

export interface SupervisorInput {
  children: Children;
  strategy: RestartStrategy;
  budget: RestartBudget;
  clock: Clock;
}

interface SupervisorContext extends SupervisorInput {
  /** The endings still to deal with. The first is the one in hand. */
  endings: Ending[];
  /** When the restarts within the budget's period happened. */
  restarts: number[];
}

type SupervisorEvent = { type: "child.ended"; ending: Ending } | { type: "stop" };

/** One life of a supervisor. Its output is the ending that it gave up on, if it did. */
export const supervisorMachine = setup({
  types: {
    input: {} as SupervisorInput,
    context: {} as SupervisorContext,
    events: {} as SupervisorEvent,
    output: {} as { cause: Ending | undefined },
  },
  actors: {
    start: fromPromise<Ending | undefined, Children>(({ input, signal }) => input.start(signal)),
    stop: fromPromise<void, { children: Children; which: readonly Child[] }>(({ input }) =>
      input.children.stop(input.which),
    ),
  },
  guards: {
    hasEndings: ({ context }) => context.endings.length > 0,
    staysDown: ({ context }) => {
      const { child, error } = inHand(context);
      return child.policy === "temporary" || (child.policy === "transient" && error === undefined);
    },
    hasBudget: ({ context }) => recentRestarts(context).length < context.budget.maxRestarts,
  },
  delays: {
    backoff: ({ context: { budget, restarts } }) =>
      pauseAfter(restarts.length, budget.backoffMs, MAX_BACKOFF_MS),
  },
  actions: {
    spendBudget: assign({
      restarts: ({ context }) => [...recentRestarts(context), context.clock.elapsed()],
    }),
    dropSettledEndings: assign({
      endings: ({ context }) => context.endings.filter(({ child }) => context.children.isUp(child)),
    }),
    abandonChild: ({ context }) => context.children.abandon([inHand(context).child]),
    abandonTemporary: ({ context }) =>
      context.children.abandon(affected(context).filter(({ policy }) => policy === "temporary")),
  },
}).createMachine({
  id: "supervisor",
  context: ({ input }) => ({ ...input, endings: [], restarts: [] }),
  output: ({ context }) => ({ cause: context.endings[0] }),
  initial: "starting",
  on: {
    "child.ended": {
      actions: assign({ endings: ({ context, event }) => [...context.endings, event.ending] }),
    },
    stop: { target: ".stopping", actions: assign({ endings: [] }) },
  },
  states: {
    starting: {
      invoke: {
        src: "start",
        input: ({ context }) => context.children,
        onDone: [
          { guard: ({ event }) => event.output === undefined, target: "running" },
          {
            target: "stopping",
            actions: assign({ endings: ({ event }) => [event.output as Ending] }),
          },
        ],
      },
    },
    running: {
      always: { guard: "hasEndings", target: "deciding" },
    },
    deciding: {
      always: [
        { guard: "staysDown", target: "retiring" },
        { guard: "hasBudget", target: "restarting", actions: "spendBudget" },
        { target: "stopping" },
      ],
    },
    retiring: {
      invoke: {
        src: "stop",
        input: ({ context }) => ({ children: context.children, which: [inHand(context).child] }),
        onDone: { target: "running", actions: ["abandonChild", "dropSettledEndings"] },
      },
    },
    restarting: {
      initial: "stopping",
      states: {
        stopping: {
          invoke: {
            src: "stop",
            input: ({ context }) => ({ children: context.children, which: affected(context) }),
            onDone: { target: "backingOff", actions: ["abandonTemporary", "dropSettledEndings"] },
          },
        },
        backingOff: {
          after: { backoff: "starting" },
        },
        starting: {
          invoke: {
            src: "start",
            input: ({ context }) => context.children,
            onDone: {
              target: "#supervisor.running",
              actions: assign({
                endings: ({ context, event }) => context.endings.concat(event.output ?? []),
              }),
            },
          },
        },
      },
    },
    stopping: {
      on: { "child.ended": {}, stop: {} },
      invoke: {
        src: "stop",
        input: ({ context }) => ({ children: context.children, which: context.children.all }),
        onDone: "stopped",
      },
    },
    stopped: { type: "final" },
  },
});

function inHand({ endings }: SupervisorContext): Ending {
  return endings[0] as Ending;
}

function affected(context: SupervisorContext): readonly Child[] {
  const { all } = context.children;
  const { child } = inHand(context);

  if (context.strategy === "one-for-one") return [child];
  return context.strategy === "one-for-all" ? all : all.slice(all.indexOf(child));
}

function recentRestarts({ restarts, budget, clock }: SupervisorContext): number[] {
  return restarts.filter((at) => at > clock.elapsed() - budget.withinMs);
}
