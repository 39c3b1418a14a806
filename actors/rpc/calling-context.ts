import { decode } from "../../protocol/codec/msgpack.ts";
import { checkOptions, type Rules, rules } from "../../protocol/options.ts";
import type { BodyOf, ReplyOf } from "../groups/signature.ts";
import { TransactionContext } from "../transactions/transaction-context.ts";
import type { Spp } from "./spp.ts";

export interface CallOptions {
  /** Shortens the service's own time limit for this call. */
  timeoutMs?: number;
}

const callRules: Rules<CallOptions> = { timeoutMs: rules.timeLimit };

/** The layer of `ctx` that calls services. */
export class CallingContext extends TransactionContext {
  /**
   * Calls a service as a branch of this transaction. If the service throws, the transaction is
   * rolled back even if the error is caught.
   *
   * @example
   * const { balance } = await ctx.call(bank, "post", { id: "alice", amount: -5 });
   */
  call<Target extends Spp, Name extends keyof Target["services"] & string>(
    group: Target,
    service: Name,
    body: BodyOf<Target["services"][Name]>,
    options?: CallOptions,
  ): Promise<ReplyOf<Target["services"][Name]>>;
  call<Reply = unknown>(
    group: string,
    service: string,
    body?: unknown,
    options?: CallOptions,
  ): Promise<Reply>;
  call(
    group: Spp | string,
    service: string,
    body?: unknown,
    options?: CallOptions,
  ): Promise<unknown> {
    const { scope } = this;

    return scope.operate(() => {
      if (options) checkOptions("ctx.call", options, callRules, "DCRPCER_INVALID_ARGS");

      const reply = scope.port.perform("call", {
        group: typeof group === "string" ? group : group?.name,
        service,
        body: scope.encodeBody(body),
        timeoutMs: options?.timeoutMs,
      });

      return reply.then(decode);
    });
  }
}
