import { createActor } from "xstate";
import type { Clock } from "../../../protocol/clock.ts";
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { withinTime } from "../../../protocol/time-limit.ts";
import { type Consumer, terminalMachine } from "./terminal-machine.ts";

/** How many messages of one terminal may wait for their turn. */
const MAX_IN_LINE = 4096;

/** A terminal that is in use: its actor, the line of its messages, and those who watch it. */
export class LogicalTerminal {
  readonly #name: string;
  readonly #clock: Clock;
  readonly #onDormant: () => void;
  readonly #actor = createActor(terminalMachine).start();
  /** The first has the turn. */
  readonly #line: (() => void)[] = [];
  readonly #watchers = new Set<() => void>();

  constructor(name: string, clock: Clock, onDormant: () => void) {
    this.#name = name;
    this.#clock = clock;
    this.#onDormant = onDormant;
  }

  get isAttached(): boolean {
    return this.#actor.getSnapshot().value === "attached";
  }

  /** Makes `consumer` the one that outputs are pushed to, until the function returned is called. */
  attach(consumer: Consumer): () => void {
    this.#actor.send({ type: "attach", consumer });

    return () => {
      if (this.#actor.getSnapshot().status !== "active") return;

      this.#actor.send({ type: "detach", consumer });
      this.#restIfIdle();
    };
  }

  /** Runs `work` after that of the terminal's earlier messages. */
  async inTurn<T>(limitMs: number, work: () => Promise<T>): Promise<T> {
    if (this.#line.length > MAX_IN_LINE) {
      const message = `${MAX_IN_LINE} messages of "${this.#name}" are waiting. Try again shortly.`;
      throw new SyncpointError("DCMCFRTN_71003", message);
    }

    const turn = Promise.withResolvers<void>();
    const isFirst = this.#line.push(turn.resolve) === 1;

    try {
      if (!isFirst) {
        await withinTime(this.#clock, limitMs, turn.promise, () => this.heldBack(limitMs));
      }

      return await work();
    } finally {
      this.#line.splice(this.#line.indexOf(turn.resolve), 1);
      this.#line[0]?.();
      this.#restIfIdle();
    }
  }

  /** Asks `look` now and after each change, until it finds something or the wait is over. */
  async watch<T>(
    look: () => Promise<T | undefined>,
    waitMs: number,
    signal?: AbortSignal,
  ): Promise<T | undefined> {
    let change = Promise.withResolvers<void>();
    let isOver = waitMs === 0 || signal?.aborted === true;

    const wake = (): void => change.resolve();
    const end = (): void => {
      isOver = true;
      wake();
    };
    const timer = isOver || waitMs === Infinity ? undefined : this.#clock.setTimeout(end, waitMs);

    this.#watchers.add(wake);
    signal?.addEventListener("abort", end);

    try {
      for (; ; change = Promise.withResolvers()) {
        const found = await look();
        if (found !== undefined || isOver) return found;

        await change.promise;
      }
    } finally {
      if (timer !== undefined) this.#clock.clearTimeout(timer);
      signal?.removeEventListener("abort", end);
      this.#watchers.delete(wake);
      this.#restIfIdle();
    }
  }

  /** Tells the watchers that one of its queues has changed. */
  notify(): void {
    for (const wake of this.#watchers) wake();
  }

  heldBack(limitMs: number): SyncpointError {
    const message = `Earlier messages of "${this.#name}" were not handled within ${limitMs} ms.`;
    return new SyncpointError("DCRPCER_TIMED_OUT", message);
  }

  #restIfIdle(): void {
    if (this.#line.length > 0 || this.#watchers.size > 0) return;

    this.#actor.send({ type: "idle" });
    if (this.#actor.getSnapshot().value === "dormant") this.#onDormant();
  }
}
