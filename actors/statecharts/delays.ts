import {
  type AnyActorRef,
  type AnyEventObject,
  type AnyMachineSnapshot,
  isMachineSnapshot,
} from "xstate";
import { type ActorPath, actorAt, actorsUnder, pathOf } from "./actor-tree.ts";

const AFTER = "xstate.after.";

/** An event that an instance has put off, as it is stored. */
export interface Delay {
  /** The id of its timer. No client knows it, so none can make it ring. */
  token: string;
  /** What the machine cancels it by. */
  id: string;
  source: ActorPath;
  target: ActorPath;
  event: AnyEventObject;
  delayMs: number;
}

type Scheduler = AnyActorRef["system"]["scheduler"];

/** Takes the place of XState's scheduler: it notes delayed events, for durable timers to carry. */
export class Delays implements Scheduler {
  readonly #stored: readonly Delay[];
  #pending: Delay[];

  constructor(stored: readonly Delay[]) {
    this.#stored = stored;
    this.#pending = [...stored];
  }

  get pending(): Delay[] {
    return this.#pending;
  }

  get added(): Delay[] {
    return this.#pending.filter((delay) => !this.#stored.includes(delay));
  }

  get removed(): Delay[] {
    return this.#stored.filter((delay) => !this.#pending.includes(delay));
  }

  schedule(
    source: AnyActorRef,
    target: AnyActorRef,
    event: AnyEventObject,
    delayMs: number,
    id: string | undefined,
  ): void {
    const token = crypto.randomUUID();
    const paths = { source: pathOf(source), target: pathOf(target) };

    this.#pending.push({ token, id: id ?? token, ...paths, event, delayMs });
  }

  cancel(source: AnyActorRef, id: string): void {
    this.#drop((delay) => delay.id === id && isFrom(delay, source));
  }

  cancelAll(source: AnyActorRef): void {
    this.#drop((delay) => isFrom(delay, source));
  }

  /** Sends the event of a timer that has rung, unless it was cancelled. */
  ring(root: AnyActorRef, token: string): void {
    const due = this.#pending.find((delay) => delay.token === token);
    if (!due) return;

    this.#drop((delay) => delay === due);
    actorAt(root, due.target)?.send(due.event);
  }

  /**
   * Fits the timers to a machine that has changed. An `after` is known by its state and its delay,
   * so the timer of a renamed one would ring for no one, and the instance would wait for ever.
   */
  realign(root: AnyActorRef, isMigrated: boolean): void {
    for (const actor of actorsUnder(root)) {
      const snapshot = actor.getSnapshot();
      if (!isMachineSnapshot(snapshot) || snapshot.status !== "active") continue;

      const afters = snapshot._nodes.flatMap((node) => node.after);
      const wanted = new Map(afters.map(({ eventType, delay }) => [eventType, delay]));
      const own = this.#pending.filter((it) => it.id.startsWith(AFTER) && isFrom(it, actor));
      const orphans = own.filter(({ id }) => !wanted.has(id));
      if (orphans.length === 0 && !isMigrated) continue;

      this.#drop((delay) => orphans.includes(delay));

      for (const [type, delay] of wanted) {
        if (own.some(({ id }) => id === type)) continue;
        this.schedule(actor, actor, { type }, durationOf(delay, snapshot, actor), type);
      }
    }
  }

  #drop(isDropped: (delay: Delay) => boolean): void {
    this.#pending = this.#pending.filter((delay) => !isDropped(delay));
  }
}

function isFrom({ source }: Delay, actor: AnyActorRef): boolean {
  return JSON.stringify(source) === JSON.stringify(pathOf(actor));
}

function durationOf(delay: unknown, snapshot: AnyMachineSnapshot, self: AnyActorRef): number {
  const { machine, context } = snapshot;
  const given = typeof delay === "string" ? machine.implementations.delays[delay] : delay;
  const event = { type: "xstate.init" };

  return Number(
    typeof given === "function" ? given({ context, event, self, system: self.system }) : given,
  );
}
