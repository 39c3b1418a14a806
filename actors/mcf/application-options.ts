import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { type Rules, rules } from "../../protocol/options.ts";
import type { Application, ApplicationType } from "./mhp.ts";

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

const typeFor: Record<keyof KeepingOptions, ApplicationType> = {
  queue: "noans",
  queueLimit: "noans",
  idleMs: "cont",
  dialogueBytes: "cont",
};

/** Refuses an option that would do nothing in an application of this type. */
export function checkKeeping(application: Application): void {
  for (const [option, type] of Object.entries(typeFor)) {
    if (application[option as keyof KeepingOptions] === undefined || application.type === type)
      continue;

    const message = `The application ${application.path}: "${option}" is only for the type "${type}".`;
    throw new SyncpointError("INVALID_DEFINITION", message);
  }
}
