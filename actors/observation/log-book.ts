import type { Clock } from "../../protocol/clock.ts";
import { isAtLeast, type Log, type LogLevel, type LogLine } from "../../protocol/log.ts";
import { plainFields, shortened } from "../../protocol/log-fields.ts";
import { Ring } from "./ring.ts";

export const KEPT_LINES = 1000;

export interface LogEntry extends LogLine {
  /** Counts the node's lines from 1, at each start anew. */
  sequence: number;
}

export interface LogRequest {
  /** Only later lines are wanted. Without it, the last ones. */
  after?: number;
  /** The lowest level that is wanted, `"info"` by default. */
  level?: LogLevel;
  limit?: number;
  /** How long to wait if there are none. */
  waitMs?: number;
}

export interface LogPage {
  entries: LogEntry[];
  /** What to give as `after` next. */
  next: number;
  /** How many lines after `after`, of any level, are no longer kept. */
  missed: number;
}

/** Passes the node's log on, and keeps its last lines for subscribers. A slow one holds up no one. */
export class LogBook {
  readonly #clock: Clock;
  readonly #sink: Log;
  readonly #entries = new Ring<LogEntry>(KEPT_LINES);
  readonly #waiters = new Map<() => void, LogLevel>();
  #last = 0;
  #isClosed = false;

  constructor(clock: Clock, sink: Log) {
    this.#clock = clock;
    this.#sink = sink;
  }

  readonly write: Log = (level, message, fields) => {
    this.#entries.add({
      sequence: ++this.#last,
      time: new Date(this.#clock.now()),
      level,
      message: shortened(message),
      fields: plainFields(fields),
    });

    for (const [wake, least] of this.#waiters) if (isAtLeast(level, least)) wake();
    this.#sink(level, message, fields);
  };

  async read(request: LogRequest): Promise<LogPage> {
    const { level = "info", waitMs = 0 } = request;

    // A sequence that this node has not reached is from before a restart.
    const after = (request.after ?? 0) > this.#last ? 0 : request.after;
    const page = this.#page({ ...request, after });
    if (page.entries.length > 0 || waitMs === 0 || this.#isClosed) return page;

    await this.#nextLine(level, waitMs);
    return this.#page({ ...request, after: after ?? page.next });
  }

  /** Ends every wait, since a stop waits for the readers. */
  close(): void {
    this.#isClosed = true;
    for (const wake of this.#waiters.keys()) wake();
  }

  #page({ after, level = "info", limit = 100 }: LogRequest): LogPage {
    const wanted = this.#entries
      .list()
      .filter((entry) => entry.sequence > (after ?? 0) && isAtLeast(entry.level, level));
    if (after === undefined) return { entries: wanted.slice(-limit), next: this.#last, missed: 0 };

    const entries = wanted.slice(0, limit);
    const next = wanted.length > limit ? (entries.at(-1) as LogEntry).sequence : this.#last;

    return { entries, next, missed: Math.max(this.#last - KEPT_LINES - after, 0) };
  }

  #nextLine(level: LogLevel, waitMs: number): Promise<void> {
    const { promise, resolve } = Promise.withResolvers<void>();

    const wake = (): void => {
      this.#clock.clearTimeout(timer);
      this.#waiters.delete(wake);
      resolve();
    };

    const timer = this.#clock.setTimeout(wake, waitMs);
    this.#waiters.set(wake, level);
    return promise;
  }
}
