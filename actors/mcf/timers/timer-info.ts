import type { Awaitable } from "../../../protocol/awaitable.ts";
import { decode } from "../../../protocol/codec/msgpack.ts";
import type { Rule } from "../../../protocol/options.ts";
import type { Waiting } from "./timers.ts";

/** The id is part of a key, which has a limit of its own. */
const MAX_ID_BYTES = 512;

const utf8 = new TextEncoder();

/** A timer that is waiting. */
export interface TimerInfo {
  /** Its place in the list of timers, for `after`. */
  key: string;
  id: string;
  /** Whether `ctx.setUserTimer` set it, and not `ctx.enqueue`. */
  isUserTimer: boolean;
  application: string;
  terminal?: string;
  body: unknown;
  dueAt: Date;
}

/** What becomes of a timer after a restart. `{ fire }` starts another application with its body. */
export type TimerVerdict = "keep" | "fire" | "drop" | { fire: string };

export type TimerExit = (timer: TimerInfo & { isOverdue: boolean }) => Awaitable<TimerVerdict>;

export const timerIdRule: Rule = {
  expected: `a string of 1 to ${MAX_ID_BYTES} bytes`,
  test: (id) =>
    typeof id === "string" &&
    id !== "" &&
    id.isWellFormed() &&
    utf8.encode(id).length <= MAX_ID_BYTES,
};

/** The ids of `ctx.enqueue` are system-wide. */
export function timerKey(id: string): string {
  return `timer//${id}`;
}

/** Each terminal has its own ids for user timers. */
export function userTimerKey(id: string, terminal = ""): string {
  return `user/${terminal}/${id}`;
}

export function describeTimer(key: string, { dueAt, message }: Waiting): TimerInfo {
  const [kind, , ...id] = key.split("/");
  const { application, terminal, body } = message;

  return {
    key,
    id: id.join("/"),
    isUserTimer: kind === "user",
    application,
    ...(terminal === undefined ? {} : { terminal }),
    body: decode(body),
    dueAt: new Date(dueAt),
  };
}
