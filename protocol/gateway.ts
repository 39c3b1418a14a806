import type { Caller } from "./access/caller.ts";

/**
 * What the routes need from a node. Bodies are MessagePack bytes. Every promise settles only
 * when all that the request wrote or saw is on disk.
 */
export interface Gateway {
  /** Whether the node has recovered and takes requests. */
  readonly isReady: boolean;
  call(request: CallRequest): Promise<Uint8Array>;
  submit(request: MessageRequest): Promise<Receipt>;
  readOutputs(request: OutputRequest): Promise<Output[]>;
  /** Removes every output of the terminal up to and including `sequence`. */
  acknowledge(terminal: string, sequence: number): Promise<void>;
  /** Throws unless the system has such a terminal. */
  checkTerminal(terminal: string): void;
  /**
   * Makes the caller the terminal's one pushed-to consumer, until it calls the function returned.
   * `onReplaced` runs if another takes its place.
   */
  attach(terminal: string, onReplaced: () => void): () => void;
}

export interface CallRequest {
  group: string;
  service: string;
  body: Uint8Array;
  /** The idempotency key. */
  key?: string;
  /** Set by the node, from the sender's token. */
  caller?: Caller;
}

export interface MessageRequest {
  application: string;
  body: Uint8Array;
  terminal?: string;
  /** The idempotency key. */
  key?: string;
  /** Set by the node, from the sender's token. */
  caller?: Caller;
}

/** What the sender of a message gets: the reply, or the id under which it is queued. */
export type Receipt = { type: "reply"; body: Uint8Array } | { type: "accepted"; id: string };

export const MAX_OUTPUTS_PER_READ = 1000;
export const MAX_WAIT_MS = 60_000;

export interface OutputRequest {
  terminal: string;
  /** Only outputs with a higher sequence are wanted. Acknowledged ones never come. */
  after: number;
  limit: number;
  /** How long to wait if there are none. `Infinity` waits until `signal` aborts. */
  waitMs: number;
  signal?: AbortSignal;
}

export interface Output {
  sequence: number;
  body: Uint8Array;
}
