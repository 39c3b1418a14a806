import { type Rules, rules } from "../../protocol/options.ts";

/** How the message layer keeps an application's messages and dialogues. */
export interface KeepingOptions {
  /** `noans`: with `"memory"` a waiting body is not written to disk, and a restart drops it. */
  queue?: "disk" | "memory";
  /** `noans`: how many messages may wait, timers included. It replaces the group's limit. */
  queueLimit?: number;
  /** `cont`: how long after this application's reply the dialogue ends. 30 minutes by default. */
  idleMs?: number;
  /** `cont`: the largest temporary data that it may write. 64 KiB by default. */
  dialogueBytes?: number;
}

export const keepingRules: Rules<KeepingOptions> = {
  queue: rules.oneOf("disk", "memory"),
  queueLimit: rules.wholeNumber(1),
  idleMs: rules.wholeNumber(1),
  dialogueBytes: rules.wholeNumber(1),
};
