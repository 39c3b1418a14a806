import { type Rules, rules } from "../../protocol/options.ts";

/** The bounds that hold for a whole system. */
export interface Limits {
  /** The largest body of a request from outside. */
  bodyBytes: number;
  /** How many requests from outside may be unanswered, waiting readers of terminals included. */
  requests: number;
  /** The largest body or result that a handler gives. */
  messageBytes: number;
  /** How much one transaction may write and send. */
  transactionBytes: number;
  /** How many branches one transaction may have. */
  branches: number;
  /** How many calls one branch may make within one transaction. */
  children: number;
  /** How long a transaction may last that a program or a client begins. */
  transactionMs: number;
  /** How long a client may leave its transaction with no request running. */
  idleTransactionMs: number;
  /** How many blocks of DAM files one transaction may change. */
  updatedBlocks: number;
  /** How many locks one transaction may hold. */
  locks: number;
  lockWaitMs: number;
  /** How long an idempotency key is remembered. */
  idempotencyMs: number;
  /** How long running work may go on after a stop is asked for. */
  drainMs: number;
  /** The memory for records that were lately read. */
  cacheBytes: number;
  /** How much may be committed before it is folded into the tables. */
  checkpointBytes: number;
}

export const defaultLimits: Limits = {
  bodyBytes: 1 << 20,
  requests: 250_000,
  messageBytes: 8 << 20,
  transactionBytes: 64 << 20,
  branches: 10_000,
  children: 10_000,
  transactionMs: 180_000,
  idleTransactionMs: 10_000,
  updatedBlocks: 1_000_000,
  locks: 1_000_000,
  lockWaitMs: 60_000,
  idempotencyMs: 24 * 3_600_000,
  drainMs: 10_000,
  cacheBytes: 32 << 20,
  checkpointBytes: 24 << 20,
};

export const limitRules: Rules<Limits> = {
  bodyBytes: rules.wholeNumber(1, 256 << 20),
  requests: rules.wholeNumber(1),
  messageBytes: rules.wholeNumber(1, 256 << 20),
  transactionBytes: rules.wholeNumber(1, 256 << 20),
  branches: rules.wholeNumber(1),
  children: rules.wholeNumber(0),
  transactionMs: rules.timeLimit,
  idleTransactionMs: rules.timeLimit,
  updatedBlocks: rules.wholeNumber(1),
  locks: rules.wholeNumber(1),
  lockWaitMs: rules.timeLimit,
  idempotencyMs: rules.wholeNumber(1),
  drainMs: rules.timeLimit,
  cacheBytes: rules.wholeNumber(0, 1 << 30),
  checkpointBytes: rules.wholeNumber(1, 128 << 20),
};
