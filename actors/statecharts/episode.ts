import {
  type ActorOptions,
  type AnyActor,
  type AnyActorLogic,
  createActor,
  fromPromise,
  type PromiseActorLogic,
} from "xstate";
import type { Awaitable } from "../../protocol/awaitable.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Context } from "../context/context.ts";

/** By actor system, which every action and actor of a run is given. */
const episodes = new WeakMap<object, Episode>();

/** The life of an actor within one branch. */
export class Episode {
  readonly ctx: Context;
  readonly actor: AnyActor;
  readonly #handlers = new Set<Promise<unknown>>();
  #wake: (() => void) | undefined;

  constructor(ctx: Context, logic: AnyActorLogic, options: ActorOptions<AnyActorLogic>) {
    this.ctx = ctx;
    this.actor = createActor(logic, { ...options, inspect: this.#onChange });

    // Without an observer of errors XState throws them at the process.
    this.actor.subscribe({ error: this.#onChange });
    episodes.set(this.actor.system, this);
  }

  /** Waits until `isOver` holds and no handler runs. It throws if the actor or the branch fails. */
  async until(isOver: () => boolean): Promise<void> {
    const { signal } = this.ctx;
    signal.addEventListener("abort", this.#onChange);

    try {
      for (;;) {
        const { status, error } = this.actor.getSnapshot();

        signal.throwIfAborted();
        if (status === "error") throw error;
        if (this.#handlers.size === 0 && isOver()) return;

        await new Promise<void>((resolve) => {
          this.#wake = resolve;
        });
      }
    } finally {
      signal.removeEventListener("abort", this.#onChange);
    }
  }

  /** A handler whose state is left still runs to its end, so that half of it never commits. */
  async track<T>(handling: Promise<T>): Promise<T> {
    this.#handlers.add(handling);

    try {
      return await handling;
    } finally {
      this.#handlers.delete(handling);
      this.#onChange();
    }
  }

  readonly #onChange = (): void => this.#wake?.();
}

function episodeOf(system: object): Episode {
  const episode = episodes.get(system);
  if (episode) return episode;

  const message = "This actor has no ctx. Run it with statechart() or actorService().";
  throw new SyncpointError("DCTRNER_PROTO", message);
}

/**
 * Gives an action or an actor the `ctx` of the transaction that it runs in.
 *
 * @example
 * entry: ({ system, context }) => ctxOf(system).send("warehouse", context.lines),
 */
export function ctxOf(system: object): Context {
  return episodeOf(system).ctx;
}

/**
 * Makes an actor of a function that is written like a service. It runs in the transaction of the
 * message that invoked it. In a statechart its `ctx` is a `MessageContext`.
 *
 * @example
 * actors: { reserve: fromHandler((line: Line, ctx) => ctx.call(stock, "take", line)) }
 */
export function fromHandler<Input, Output, Ctx extends Context = Context>(
  handler: (input: Input, ctx: Ctx) => Awaitable<Output>,
): PromiseActorLogic<Output, Input> {
  return fromPromise<Output, Input>(async ({ input, system }) => {
    const episode = episodeOf(system);
    const run = async (): Promise<Output> => handler(input, episode.ctx as Ctx);

    return episode.track(run());
  });
}
