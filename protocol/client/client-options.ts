import type { Awaitable } from "../awaitable.ts";
import { rootCallRules } from "../call-settings.ts";
import type { Clock } from "../clock.ts";
import { type Rule, type Rules, rules } from "../options.ts";

export interface ClientOptions {
  /** `"websocket"` by default, or `"http"` where the runtime has no WebSocket. */
  transport?: "websocket" | "http";
  /** A bearer token. A function is asked before each HTTP request and each handshake. */
  token?: string | (() => Awaitable<string>);
  /** How long a request may take, retries included. A minute by default. */
  timeoutMs?: number;
  /** The pause before the first retry, which then doubles. 50 by default. */
  backoffMs?: number;
  /** The longest pause between retries. 5 seconds by default. */
  maxBackoffMs?: number;
  /** How often a WebSocket is pinged. One that stays silent is replaced. 15 seconds by default. */
  heartbeatMs?: number;
  /** How many requests may be unanswered. Past it they are refused. 100,000 by default. */
  queueLimit?: number;
  /** Told of each lost connection or passing refusal that the client deals with by itself. */
  onRetry?(error: Error): void;
  /** Replaces the runtime's own, as with `node.fetch` in a test. */
  fetch?(url: string, init: RequestInit): Promise<Response>;
  /** Replaces the runtime's own, as with the package `ws` on Node 20. */
  WebSocket?: new (
    url: string,
    protocols: string[],
  ) => object;
  clock?: Clock;
}

export interface RequestOptions {
  /** The idempotency key. Give one to make a repeat safe across a restart of your own program. */
  key?: string;
  /** Says that running twice does no harm, as for a read. The node then stores no key. */
  idempotent?: boolean;
  /** Replaces the client's time limit. */
  timeoutMs?: number;
  /** Ends the wait. A request that has been sent may still commit. */
  signal?: AbortSignal;
}

export interface CallOptions extends RequestOptions {
  /** From 1, the highest, to 8. It counts in a group with `priorities`. */
  priority?: number;
  /** Runs the call and rolls it back. Every group that it reaches needs `allowTests`. */
  test?: boolean;
}

export interface TransactionOptions {
  /** How often the function may run, if a deadlock or an outage rolls it back. 1 by default. */
  attempts?: number;
  /** Shortens the node's time limit for each run. */
  timeoutMs?: number;
  /** Rolls back in place of the commit. Every group that it reaches needs `allowTests`. */
  test?: boolean;
}

export interface ReadOutputsOptions {
  /** The last sequence that you have handled. It and all before it are acknowledged and skipped. */
  after?: number;
  /** Ends the loop. */
  signal?: AbortSignal;
}

const signal: Rule = { expected: "an AbortSignal", test: (it) => it instanceof AbortSignal };

export const clientRules: Rules<ClientOptions> = {
  transport: rules.oneOf("websocket", "http"),
  token: {
    expected: "a string or a function",
    test: (it) => rules.string.test(it) || rules.function.test(it),
  },
  timeoutMs: rules.timeLimit,
  backoffMs: rules.timeLimit,
  maxBackoffMs: rules.timeLimit,
  heartbeatMs: rules.timeLimit,
  queueLimit: rules.wholeNumber(1),
  onRetry: rules.function,
  fetch: rules.function,
  WebSocket: rules.function,
  clock: rules.object,
};

export const requestRules: Rules<RequestOptions> = {
  key: rules.string,
  idempotent: rules.boolean,
  timeoutMs: rules.timeLimit,
  signal,
};

export const callRules: Rules<CallOptions> = { ...rootCallRules, ...requestRules };

export const transactionRules: Rules<TransactionOptions> = {
  attempts: rules.wholeNumber(1),
  timeoutMs: rules.timeLimit,
  test: rules.boolean,
};

export const readOutputsRules: Rules<ReadOutputsOptions> = { after: rules.wholeNumber(0), signal };
