/** A call or a message. Its body has passed `checkValue`. */
export type ClientRequest = { body: unknown; key?: string; priority?: number; test?: true } & (
  | { type: "call"; group: string; service: string }
  | { type: "message"; application: string; terminal?: string }
);

/** A request in its wire form, so that every attempt sends the same bytes. */
export interface Exchange {
  /** Gives the reply, or `undefined` for a message that was queued. */
  attempt(): Promise<unknown>;
  /** Gives up a running attempt, whose promise then rejects. */
  cancel(reason: unknown): void;
}

export interface TerminalOutput<Body = unknown> {
  /** Counts from 1 for each terminal. */
  sequence: number;
  body: Body;
}

/** A terminal's outputs over one connection. After an error it is of no more use. */
export interface Feed {
  next(): Promise<TerminalOutput>;
  /** Acknowledges soon, and without saying whether it has arrived. */
  acknowledge(sequence: number): void;
  /** Makes `next` reject. */
  close(): void;
}

export interface Transport {
  /** How many messages of one terminal can be on their way and still arrive in order. */
  readonly pipelineDepth: number;
  prepare(request: ClientRequest): Exchange;
  /** Opens a feed that first acknowledges up to `after`. */
  feed(terminal: string, after: number): Feed;
  close(): void;
}
