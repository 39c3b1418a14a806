import type { MessageInfo } from "../mcf/message-context.ts";
import type { Exit } from "../supervision/child.ts";
import type { Branch } from "../transactions/branch.ts";
import type { Handler } from "./handler-definition.ts";

/** A request on its way to a handler. */
export interface Delivery {
  handler: Handler;
  /** MessagePack. */
  body: Uint8Array;
  /** Present for an application. */
  message?: MessageInfo;
}

/** Where a group's code runs. */
export interface Executor {
  /** What a start may take on top of the group's time limit. */
  readonly loadMs?: number;
  /** Begins one life of the group, which lasts until `signal` aborts. `exit` ends it early. */
  start(signal: AbortSignal, exit: Exit): Promise<void>;
  run(branch: Branch, delivery: Delivery): Promise<Uint8Array>;
  /** An instance beyond the resident ones has stopped. */
  retire?(instance: number): void;
  stop(): Promise<void>;
}
