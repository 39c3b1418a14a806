import type { Caller } from "./access/caller.ts";
import type { RootCallSettings } from "./call-settings.ts";

/**
 * What the routes need from a node. Bodies are MessagePack bytes. Every promise settles only
 * when all that the request wrote or saw is on disk.
 */
export interface Gateway {
  /** Whether the node has recovered and takes requests. */
  readonly isReady: boolean;
  /** Whether it has a use for a request's `traceparent`. */
  readonly isTraced?: boolean;
  call(request: CallRequest): Promise<Uint8Array>;
  /** Begins a transaction that the client's calls can join. */
  begin(request: BeginRequest): RemoteTransaction;
  /** Calls an XATMI service, to converse with it. */
  connect(request: ConnectRequest): RemoteConversation;
  /** Hands a connection's pushes to `listener`, until the function returned is called. */
  listen(connection: string, listener: (body: Uint8Array) => void): () => void;
  submit(request: MessageRequest): Promise<Receipt>;
  /** A result of the service or application as raw bytes, if its `output` is a record. */
  bytesOf?(from: Responder, result: unknown): Uint8Array | undefined;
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

/** The client that a request came from. */
export interface Peer {
  address?(): string | undefined;
  /** Names its WebSocket. */
  readonly connection?: string;
}

export interface BeginRequest extends Omit<RootCallSettings, "priority"> {
  peer?: Peer;
}

/** A transaction that a client ends. */
export interface RemoteTransaction {
  commit(): Promise<void>;
  /** Does nothing once it has ended. What the client does next fails with `error`. */
  rollback(error: Error): void;
}

export interface ConnectRequest extends Omit<CallRequest, "key"> {
  /** Gives the service control from the start. */
  handOver: boolean;
}

/** A message of a conversation. With an event it brings control, or is the service's result. */
export interface Turn {
  body: Uint8Array;
  event?: "TPEV_SENDONLY" | "TPEV_SVCSUCC";
}

/** A conversation that a client has started. */
export interface RemoteConversation {
  /** Resolves when the service runs. */
  readonly opened: Promise<void>;
  send(body: Uint8Array, handOver: boolean): Promise<void>;
  receive(): Promise<Turn>;
  disconnect(): void;
}

export type Responder = { group: string; service: string } | { application: string };

export interface CallRequest {
  group: string;
  service: string;
  settings?: RootCallSettings;
  /** The call is a branch of it, and not a root. */
  transaction?: RemoteTransaction;
  peer?: Peer;
  body: Uint8Array;
  /** The idempotency key. */
  key?: string;
  /** Set by the node, from the sender's token. */
  caller?: Caller;
  /** The sender's span, as in W3C Trace Context. */
  traceparent?: string;
}

export interface MessageRequest {
  application: string;
  peer?: Peer;
  body: Uint8Array;
  terminal?: string;
  /** The idempotency key. */
  key?: string;
  /** Set by the node, from the sender's token. */
  caller?: Caller;
  /** The sender's span, as in W3C Trace Context. */
  traceparent?: string;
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
