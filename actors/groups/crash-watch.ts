import type { Clock } from "../../protocol/clock.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Branch } from "../transactions/branch.ts";
import type { CrashLimit } from "./scheduling-options.ts";

/** A crash travels on to the callers and the other branches. Only the first of them is to blame. */
const blamed = new WeakSet<Error>();

/** Counts a group's crashes against its limit. */
export class CrashWatch {
  readonly #clock: Clock;
  readonly #limit: CrashLimit | undefined;
  /** When the recent ones happened, by service or, under `undefined`, for the group. */
  readonly #crashes = new Map<string | undefined, number[]>();

  constructor(clock: Clock, limit: CrashLimit | undefined) {
    this.#clock = clock;
    this.#limit = limit;
  }

  /** Takes note of a failed branch. Tells what to shut down, if that was one crash too many. */
  note(branch: Branch, name: string): { service: string | undefined; reason: string } | undefined {
    if (!hasCrashed(branch) || !this.#limit) return undefined;

    const { count, withinMs = 60_000, per } = this.#limit;
    const service = per === "service" ? name : undefined;
    const now = this.#clock.elapsed();
    const recent = (this.#crashes.get(service) ?? []).filter((at) => at > now - withinMs);
    const isOver = recent.push(now) >= count;

    this.#crashes.set(service, isOver ? [] : recent);
    return isOver
      ? { service, reason: `it crashed ${count} times within ${withinMs} ms` }
      : undefined;
  }
}

function hasCrashed({ error, parent }: Branch): boolean {
  const isCrash = error instanceof SyncpointError && error.code === "DCRPCER_SERVICE_TERMINATED";
  if (!isCrash || blamed.has(error) || parent?.error === error) return false;

  blamed.add(error);
  return true;
}
