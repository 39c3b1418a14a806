import { MAX_DELAY_MS } from "../../protocol/clock.ts";
import { decode } from "../../protocol/codec/msgpack.ts";
import { checkOptions, type Rules, rules } from "../../protocol/options.ts";
import type { Scope } from "../context/scope.ts";

export interface ReplyOptions {
  /** Gives up waiting with `DCRPCER_TIMED_OUT`. The call runs on, and can be awaited again. */
  timeoutMs?: number;
}

export const replyRules: Rules<ReplyOptions> = { timeoutMs: rules.wholeNumber(0, MAX_DELAY_MS) };

/** A call that `ctx.startCall` has begun. */
export class PendingCall<Reply = unknown> {
  /** Counts the handler's calls, from 1. */
  readonly descriptor: number;
  readonly #scope: Scope;
  readonly #onClosed: () => void;

  constructor(scope: Scope, descriptor: number, onClosed: () => void) {
    this.#onClosed = onClosed;
    this.#scope = scope;
    this.descriptor = descriptor;
  }

  /** Gives the service's result or throws its error, once. */
  reply(options: ReplyOptions = {}): Promise<Reply> {
    const scope = this.#scope;

    return scope.operate(async () => {
      checkOptions("reply", options, replyRules, "DCRPCER_INVALID_ARGS");

      const wanted = { descriptor: this.descriptor, timeoutMs: options.timeoutMs };
      const reply = await scope.port.perform("collectReply", wanted);

      this.#onClosed();
      return decode<Reply>(reply);
    });
  }

  /** Gives up the reply. The call runs on. */
  discard(): void {
    this.#scope.checkOpen();
    this.#scope.port.perform("discardReplies", { descriptor: this.descriptor });
    this.#onClosed();
  }
}
