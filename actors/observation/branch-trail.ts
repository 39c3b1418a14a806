import type { RequesterObserver } from "../../storage/observer.ts";
import type { HandlerCounters } from "./counters.ts";
import type { Trail } from "./trail.ts";

/** What one branch did, and when, by the clock's `elapsed`. */
export class BranchTrail implements RequesterObserver {
  readonly name: string;
  readonly parent: BranchTrail | undefined;
  readonly counters: HandlerCounters;
  /** A root that commits by itself moves on to the trail of its next transaction. */
  trail: Trail;
  readonly queuedAt: number;
  startedAt: number | undefined;
  endedAt: number | undefined;
  /** The code of the error that ended it. */
  error: string | undefined;

  #tamReads = 0;
  #tamWrites = 0;
  #damBytes = 0;
  #hasUsedDam = false;

  constructor(trail: Trail, name: string, parent: BranchTrail | undefined, queuedAt: number) {
    this.name = name;
    this.parent = parent;
    this.counters = trail.observer.countersOf(name);
    this.trail = trail;
    this.queuedAt = queuedAt;
  }

  onScheduled(bodyBytes: number, queueLength: number): void {
    this.counters.bodyBytes.add(bodyBytes);
    this.counters.queueLength.add(queueLength);
  }

  onStarted(): void {
    this.startedAt = this.trail.observer.clock.elapsed();
  }

  onCrashed(): void {
    this.counters.crashes.add();
  }

  onSettled(error: Error | undefined): void {
    const { counters } = this;
    const now = this.trail.observer.clock.elapsed();

    this.endedAt = now;
    counters.response.add(now - this.queuedAt);
    if (this.startedAt !== undefined) counters.execution.add(now - this.startedAt);

    if (error) {
      this.error = codeOf(error);
      counters.errors.add();
      if (this.error === "DCRPCER_TIMED_OUT") counters.timeouts.add();
    }

    if (this.#tamReads + this.#tamWrites > 0) {
      counters.tamReads.add(this.#tamReads);
      counters.tamWrites.add(this.#tamWrites);
    }

    if (this.#hasUsedDam) counters.damBranches.add();
    if (this.#damBytes > 0) counters.damUpdateBytes.add(this.#damBytes);
  }

  onRead(space: string, bytes: number): void {
    if (space.startsWith("tam:")) {
      this.#tamReads++;
    } else if (space.startsWith("dam:")) {
      this.#hasUsedDam = true;
      this.counters.damReadBytes.add(bytes);
    }
  }

  onWrite(space: string, bytes: number): void {
    if (space.startsWith("tam:")) {
      this.#tamWrites++;
    } else if (space.startsWith("dam:")) {
      this.#hasUsedDam = true;
      this.#damBytes += bytes;
      this.counters.damWriteBytes.add(bytes);
    }
  }

  onLockWait(space: string): () => void {
    return this.trail.onLockWait(space, this);
  }
}

/** An error's message may hold users' data, so only its code is kept. */
export function codeOf(error: Error): string {
  const code = (error as { code?: unknown } | undefined)?.code;
  return typeof code === "string" ? code : "DCRPCER_SYSERR";
}
