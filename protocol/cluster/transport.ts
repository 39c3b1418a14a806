import type { Log } from "../log.ts";

export interface TransportListener {
  log: Log;
  onMessage(bytes: Uint8Array): void;
  /** The message sent with this ticket has reached no one, and never will. */
  onUndelivered(ticket: string): void;
  /** The node can send, for the first time or again. */
  onConnected(): void;
  /** The node cannot be a member, and trying again will not help. */
  onFailed(error: Error): void;
}

/** The records of the IST tables. Keys are made of `A-Z a-z 0-9 _ -`. */
export interface SharedRecords {
  get(table: string, key: string): Promise<Uint8Array | undefined>;
  put(table: string, key: string, value: Uint8Array | null): Promise<void>;
}

/** Carries messages of any size between nodes. It may lose, delay and reorder them. */
export interface Transport {
  readonly shared?: SharedRecords;
  /** It resolves even if the network is away, and connects when it can. */
  open(node: string, listener: TransportListener): Promise<void>;
  send(node: string, bytes: Uint8Array, ticket?: string): void;
  broadcast(bytes: Uint8Array): void;
  close(): Promise<void>;
}
