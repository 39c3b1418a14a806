/**
 * The one place that the monitor tells what it does.
 *
 * Invariants:
 * - What runs for every request only adds to counters that exist already, and to the request's
 *   own trail. Reports, metrics and descriptions are made when someone asks.
 * - Nothing here waits, throws, or changes what a transaction does.
 * - A transaction that wrote counts as committed only once it is on disk.
 */
import type { Clock } from "../../protocol/clock.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { DatabaseObserver } from "../../storage/observer.ts";
import type { System } from "../system/system.ts";
import { HandlerCounters, NodeCounters } from "./counters.ts";
import { Ring } from "./ring.ts";
import { Trail, type TrailSpan } from "./trail.ts";

export const KEPT_TRAILS = 200;
const SLOW_MS = 100;

export interface Tracer {
  begin(trail: Trail, traceparent: string | undefined): TrailSpan | undefined;
  /** Sends what is left. It never rejects. */
  close(): Promise<void>;
}

export interface ObserverOptions {
  statistics?: boolean;
  tracer?: Tracer;
}

interface QueuedMessage {
  body: Uint8Array;
  isInMemory?: boolean;
}

export class Observer implements DatabaseObserver {
  readonly clock: Clock;
  readonly isOn: boolean;
  readonly tracer: Tracer | undefined;
  readonly counters = new NodeCounters();
  /** By `group/name`. The system fixes the keys, which bounds the labels of metrics. */
  readonly handlers: ReadonlyMap<string, HandlerCounters>;
  /** For the roots that are no handler: a SUP, `onStart`, a client's transaction. */
  readonly programs = new HandlerCounters();
  /** Under load the last few cover only a moment, so the rare ones have rings of their own. */
  readonly trails = {
    all: new Ring<Trail>(KEPT_TRAILS),
    failed: new Ring<Trail>(KEPT_TRAILS),
    slow: new Ring<Trail>(KEPT_TRAILS),
  };
  lockWaiters = 0;
  /** How many trace points have been set. */
  points = 0;

  #finished = 0;
  #unsealed: Trail[] = [];
  #sealed: Trail[] = [];
  #sealedAt = 0;
  #foldedAt: number;

  constructor({ groups }: System, clock: Clock, { statistics, tracer }: ObserverOptions = {}) {
    const handlers = groups.flatMap((group) => [...group.handlers.values()]);

    this.clock = clock;
    this.isOn = statistics ?? true;
    this.tracer = tracer;
    this.handlers = new Map(handlers.map(({ path }) => [path, new HandlerCounters()]));
    this.#foldedAt = clock.elapsed();
  }

  checkOn(): void {
    if (this.isOn) return;

    const message = "The node keeps no statistics. Start it without --statistics off.";
    throw new SyncpointError("DCRTSER_RTS_NOT_START", message);
  }

  countersOf(name: string): HandlerCounters {
    return this.handlers.get(name) ?? this.programs;
  }

  begin(now: number, transaction: { readonly traceparent: string | undefined }): Trail | undefined {
    if (!this.isOn) return undefined;

    const trail = new Trail(this, now);
    trail.span = this.tracer?.begin(trail, transaction.traceparent);

    return trail;
  }

  onEnded(trail: Trail, awaitsSync: boolean): void {
    if (awaitsSync) this.#unsealed.push(trail);
    else this.#finish(trail);
  }

  onRefused(name: string, bodyBytes: number): void {
    this.countersOf(name).refusedBytes.add(bodyBytes);
  }

  onDeadlock(): void {
    this.counters.deadlocks.add();
  }

  onQueued({ body, isInMemory }: QueuedMessage): void {
    this.counters.queuedBytes[isInMemory ? "memory" : "disk"].add(body.length);
  }

  onDequeued({ body, isInMemory }: QueuedMessage): void {
    this.counters.dequeuedBytes[isInMemory ? "memory" : "disk"].add(body.length);
  }

  onDisconnected(): void {
    this.counters.disconnects.add();
  }

  onRecovered(batches: readonly Uint8Array[]): void {
    for (const { length } of batches) this.counters.recoveredBytes.add(length);
  }

  onSealed(bytes: number): void {
    this.counters.appendedBytes.add(bytes);
    this.#sealedAt = this.clock.elapsed();
    this.#sealed = this.#unsealed;
    this.#unsealed = [];
  }

  onSynced(): void {
    const now = this.clock.elapsed();
    this.counters.syncs.add(now - this.#sealedAt);

    for (const trail of this.#sealed) {
      trail.syncedAt = now;
      this.#finish(trail);
    }

    this.#sealed.length = 0;
  }

  onFolded(durationMs: number): void {
    const now = this.clock.elapsed();

    this.counters.checkpoints.add(durationMs);
    this.counters.checkpointIntervals.add(now - this.#foldedAt);
    this.#foldedAt = now;
  }

  onCongested(): void {
    this.counters.congestions.add();
  }

  #finish(trail: Trail): void {
    const { durationMs, root, error } = trail;

    trail.sequence = ++this.#finished;
    this.trails.all.add(trail);
    if (durationMs >= SLOW_MS) this.trails.slow.add(trail);

    if (error === undefined) {
      root.counters.commits.add(durationMs);
    } else {
      root.counters.rollbacks.add();
      this.trails.failed.add(trail);
    }

    trail.span?.end();
  }
}
