/**
 * The instances of one statechart.
 *
 * Invariants:
 * - An instance is locked from before its event until the commit, so it takes one at a time.
 * - It is stored only at rest, when no promise, callback or observable is under way.
 * - Its list of delays and the timers that carry them change in the same transaction.
 */
import {
  type AnyActor,
  type AnyEventObject,
  type AnyMachineSnapshot,
  type AnyStateMachine,
  createActor,
} from "xstate";
import type { Awaitable } from "../../protocol/awaitable.ts";
import { checkValue } from "../../protocol/codec/check-value.ts";
import { ServiceFailure } from "../../protocol/errors/service-failure.ts";
import { Collection } from "../../storage/collection.ts";
import type { Key } from "../../storage/keys/key.ts";
import type { ReadLock } from "../../storage/records.ts";
import { scopeOf } from "../context/branch-context.ts";
import type { Context } from "../context/context.ts";
import { actorsUnder, isWorking } from "./actor-tree.ts";
import { Delays } from "./delays.ts";
import { Episode } from "./episode.ts";
import { type Instance, type Migrate, restore, type StoredSnapshot, storable } from "./restore.ts";

/** The ending of the name of the application that takes a statechart's timers. */
export const TIMERS = "after";

export interface Ring {
  key: Key;
  token: string;
}

export interface Chart {
  name: string;
  machine: AnyStateMachine;
  migrate?: Migrate;
  unhandled: "refuse" | "ignore";
  whenDone: "keep" | "forget";
  onChange?(snapshot: AnyMachineSnapshot, ctx: Context, key: Key): Awaitable<unknown>;
}

export class Instances {
  readonly #chart: Chart;
  readonly #stored: Collection<Key, Instance>;

  constructor(chart: Chart) {
    this.#chart = chart;
    this.#stored = new Collection(`statechart:${chart.name}`);
  }

  async read(ctx: Context, key: Key, lock: ReadLock): Promise<AnyMachineSnapshot | undefined> {
    const instance = await this.#load(ctx, key, lock);
    if (!instance) return undefined;

    const { snapshot } = restore(this.#chart, instance);
    return createActor(this.#chart.machine, { snapshot }).getSnapshot();
  }

  /** Gives an event to an instance, which begins with it if it is new. */
  async send(ctx: Context, key: Key, event: AnyEventObject): Promise<AnyMachineSnapshot> {
    return this.#step(ctx, key, await this.#load(ctx, key, "update"), (actor) => {
      const snapshot: AnyMachineSnapshot = actor.getSnapshot();

      if (snapshot.status === "active" && snapshot.can(event)) actor.send(event);
      else if (this.#chart.unhandled === "refuse") {
        throw new ServiceFailure("EVENT_REFUSED", { event: event.type, state: snapshot.value });
      }
    });
  }

  async ring(ctx: Context, { key, token }: Ring): Promise<void> {
    const instance = await this.#load(ctx, key, "update");
    if (!instance?.delays.some((delay) => delay.token === token)) return;

    await this.#step(ctx, key, instance, (actor, delays) => delays.ring(actor, token));
  }

  async #step(
    ctx: Context,
    key: Key,
    instance: Instance | undefined,
    act: (actor: AnyActor, delays: Delays) => void,
  ): Promise<AnyMachineSnapshot> {
    const { machine, onChange } = this.#chart;
    const restored = instance && restore(this.#chart, instance);
    const delays = new Delays(instance?.delays ?? []);
    const episode = new Episode(ctx, machine, { snapshot: restored?.snapshot, input: { key } });
    const { actor } = episode;
    const isAtRest = (): boolean => !actorsUnder(actor).some(isWorking);

    actor.system.scheduler = delays;

    try {
      if (restored) delays.realign(actor, restored.isMigrated);

      actor.start();
      await episode.until(isAtRest);

      act(actor, delays);
      await episode.until(isAtRest);

      const snapshot = actor.getSnapshot();

      await this.#save(ctx, key, actor, delays);
      await onChange?.(snapshot, ctx, key);
      return snapshot;
    } finally {
      actor.stop();
    }
  }

  #load(ctx: Context, key: Key, lock: ReadLock): Promise<Instance | undefined> {
    return scopeOf(ctx).operate((records) => this.#stored.get(records, key, lock));
  }

  #save(ctx: Context, key: Key, actor: AnyActor, delays: Delays): Promise<void> {
    const { name, machine, whenDone } = this.#chart;
    const snapshot = storable(actor.getPersistedSnapshot() as StoredSnapshot);
    const instance: Instance = { version: machine.version, snapshot, delays: delays.pending };

    checkValue(instance, `The instance of "${name}"`);

    for (const { token } of delays.removed) ctx.cancelTimer(token);
    for (const { token, delayMs } of delays.added) {
      // A delay that is worked out from a deadline may be negative. XState takes that as none.
      const options = { delayMs: Math.max(delayMs, 0), id: token };

      ctx.enqueue(`${name}.${TIMERS}`, { key, token } satisfies Ring, options);
    }

    return scopeOf(ctx).operate((records) =>
      snapshot.status === "done" && whenDone === "forget"
        ? this.#stored.delete(records, key)
        : this.#stored.put(records, key, instance),
    );
  }
}
