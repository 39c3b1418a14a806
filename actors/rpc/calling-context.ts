import { decode } from "../../protocol/codec/msgpack.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { checkOptions } from "../../protocol/options.ts";
import type { BodyOf, ReplyOf } from "../../protocol/signature.ts";
import { TransactionContext } from "../transactions/transaction-context.ts";
import { type CallOptions, callRules } from "./call-options.ts";
import { PendingCall, type ReplyOptions, replyRules } from "./pending-call.ts";
import type { Call } from "./place-call.ts";
import type { CallOrigin } from "./rpc-commands.ts";
import type { Spp } from "./spp.ts";

/** The layer of `ctx` that calls services. */
export class CallingContext extends TransactionContext {
  /** The calls that `anyReply` may yet give. */
  #pending: Map<number, PendingCall> | undefined;

  /** Where the request came from. */
  get origin(): CallOrigin {
    return this.scope.port.perform("describeOrigin", null);
  }

  /** The number of the group's instance that runs this handler. Chained calls see the same. */
  get instance(): number | undefined {
    return this.scope.port.perform("describeInstance", null);
  }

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

    return scope.operate(() =>
      scope.port.perform("call", this.#describe(group, service, body, options)).then(decode),
    );
  }

  /**
   * Starts a call whose reply may be collected later, or never. The commit waits for it either way.
   *
   * @example
   * const quotes = carriers.map((carrier) => ctx.startCall(shipping, "quote", { carrier }));
   * const quickest = await (await ctx.anyReply()).reply();
   */
  startCall<Target extends Spp, Name extends keyof Target["services"] & string>(
    group: Target,
    service: Name,
    body: BodyOf<Target["services"][Name]>,
    options?: CallOptions,
  ): PendingCall<ReplyOf<Target["services"][Name]>>;
  startCall<Reply = unknown>(
    group: string,
    service: string,
    body?: unknown,
    options?: CallOptions,
  ): PendingCall<Reply>;
  startCall(
    group: Spp | string,
    service: string,
    body?: unknown,
    options?: CallOptions,
  ): PendingCall {
    const { scope } = this;
    scope.checkOpen();

    const descriptor = scope.port.perform(
      "startCall",
      this.#describe(group, service, body, options),
    );
    const call = new PendingCall(scope, descriptor, () => this.#pending?.delete(descriptor));

    this.#pending ??= new Map();
    this.#pending.set(descriptor, call);
    return call;
  }

  /**
   * Calls a service and wants no reply.
   *
   * @example
   * ctx.notify(statistics, "count", { page }, { outside: true });
   */
  notify<Target extends Spp, Name extends keyof Target["services"] & string>(
    group: Target,
    service: Name,
    body: BodyOf<Target["services"][Name]>,
    options?: CallOptions,
  ): void;
  notify(group: string, service: string, body?: unknown, options?: CallOptions): void;
  notify(group: Spp | string, service: string, body?: unknown, options?: CallOptions): void {
    this.startCall(group as string, service, body, options).discard();
  }

  /** Gives the next of the started calls to end, well or badly, and each of them only once. */
  anyReply(options: ReplyOptions = {}): Promise<PendingCall> {
    const { scope } = this;

    return scope.operate(async () => {
      checkOptions("ctx.anyReply", options, replyRules, "DCRPCER_INVALID_ARGS");

      const descriptor = await scope.port.perform("awaitAnyReply", {
        timeoutMs: options.timeoutMs,
      });
      return this.#pending?.get(descriptor) ?? new PendingCall(scope, descriptor, () => {});
    });
  }

  /** Gives up the replies of all started calls. The calls run on. */
  discardReplies(): void {
    this.scope.checkOpen();
    this.scope.port.perform("discardReplies", { descriptor: undefined });
    this.#pending?.clear();
  }

  /** Ends this run of a handler that has no transaction, and runs it again with the same body. */
  retry(): never {
    this.scope.checkOpen();
    this.scope.port.perform("retryService", null);

    throw new SyncpointError(
      "DCRPCER_PROTO",
      "Let this error pass, so that the handler runs again.",
    );
  }

  /**
   * Sends a message to a client's WebSocket at the commit, at most once. Tells whether the client
   * is connected now. What must arrive goes to a terminal, with `ctx.send`.
   *
   * @example
   * ctx.push(watcher.connection, { price });
   */
  push(connection: string, body: unknown): boolean {
    const { scope } = this;
    scope.checkOpen();

    if (typeof connection !== "string") {
      const message =
        "ctx.push needs ctx.origin.connection, which only a request over a WebSocket has.";
      throw new SyncpointError("DCRPCER_INVALID_ARGS", message);
    }

    return scope.port.perform("push", { connection, body: scope.encodeBody(body) });
  }

  #describe(target: Spp | string, service: string, body: unknown, options?: CallOptions): Call {
    if (options) checkOptions("The call", options, callRules, "DCRPCER_INVALID_ARGS");

    const group = typeof target === "string" ? target : target?.name;
    return { ...options, group, service, body: this.scope.encodeBody(body) };
  }
}
