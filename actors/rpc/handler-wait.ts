import type { Wait } from "../../storage/locks/wait-graph.ts";

/** A wait for what another handler or a client will send, and not for a lock or a slot. */
export interface HandlerWait extends Wait {
  readonly awaits: "a reply" | "a partner";
}

export function isHandlerWait(wait: Wait): wait is HandlerWait {
  return "awaits" in wait;
}
