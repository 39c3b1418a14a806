import type { Awaitable } from "../../protocol/awaitable.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { checkOptions, type Rules, rules } from "../../protocol/options.ts";
import { BranchContext } from "../context/branch-context.ts";
import type { TransactionInfo } from "./transaction-commands.ts";

export interface BeginOptions {
  /** Replaces `limits.transactionMs`, also for the transactions that are chained to this one. */
  timeoutMs?: number;
}

export interface EndOptions {
  /** Whether a new transaction begins at once. It does by default. */
  chained?: boolean;
}

const beginRules: Rules<BeginOptions> = { timeoutMs: rules.timeLimit };
const endRules: Rules<EndOptions> = { chained: rules.boolean };

/** The layer of `ctx` that begins and ends transactions. */
export class TransactionContext extends BranchContext {
  /**
   * Runs `work` in a transaction, from a handler that has none. It commits when `work` returns,
   * rolls back if it throws, and runs it again after a deadlock.
   *
   * @example
   * await ctx.transaction(() => accounts.update(ctx, id, addInterest));
   */
  async transaction<T>(work: () => Awaitable<T>, options: BeginOptions = {}): Promise<T> {
    const { scope } = this;

    for (;;) {
      await this.#begin(options, true);

      try {
        const result = await work();

        await this.commit({ chained: false });
        return result;
      } catch (error) {
        await this.#cutShort();
        if (!(await scope.operate(() => scope.port.perform("giveUp", null)))) throw error;
      }
    }
  }

  /** Begins a transaction, in a handler that has none. It commits at the latest with the return. */
  begin(options: BeginOptions = {}): Promise<void> {
    return this.#begin(options, false);
  }

  /**
   * Commits the work so far, and resolves when it is on disk. Only the root may.
   *
   * @example
   * if (++count % 100 === 0) await ctx.commit();
   */
  commit(options: EndOptions = {}): Promise<void> {
    const { scope } = this;
    const { isIdle } = scope;

    return scope.operate(() => {
      checkOptions("ctx.commit", options, endRules, "DCRPCER_INVALID_ARGS");
      if (isIdle) return scope.port.perform("commit", { isChained: options.chained ?? true });

      const message = `${scope.port.name} commits without awaiting a call, read or write. Add the missing await.`;
      throw new SyncpointError("DCTRNER_PROTO", message);
    });
  }

  /** Undoes the work since the last commit. In a called service it dooms the caller's transaction. */
  rollback(options: EndOptions = {}): Promise<void> {
    const { scope } = this;
    const check = (): void =>
      checkOptions("ctx.rollback", options, endRules, "DCRPCER_INVALID_ARGS");
    const finish = (): Promise<void> =>
      scope.operate(() => {
        check();
        return scope.port.perform("rollback", { isChained: options.chained });
      });

    return scope.isIdle ? finish() : this.#cutShort().then(finish);
  }

  /**
   * Runs `effect` once the transaction is on disk, and never if it rolls back. A crash just then
   * loses it: use `ctx.enqueue` for what must happen.
   *
   * @example
   * ctx.afterCommit(() => cache.delete(id));
   */
  afterCommit(effect: () => unknown): void {
    this.scope.checkOpen();

    if (typeof effect !== "function") {
      throw new SyncpointError("DCRPCER_INVALID_ARGS", "ctx.afterCommit takes a function.");
    }

    this.scope.port.perform("afterCommit", { effect });
  }

  /** Describes the current transaction, or gives `undefined` if there is none. */
  transactionInfo(): Promise<TransactionInfo | undefined> {
    const { scope } = this;
    return scope.operate(() => scope.port.perform("describeTransaction", null));
  }

  #begin(options: BeginOptions, rerunsItself: boolean): Promise<void> {
    const { scope } = this;

    return scope.operate(() => {
      checkOptions("The transaction", options, beginRules, "DCRPCER_INVALID_ARGS");
      return scope.port.perform("begin", { timeoutMs: options.timeoutMs, rerunsItself });
    });
  }

  /** An operation that is still running must not end up in the next transaction. */
  async #cutShort(): Promise<void> {
    const { scope } = this;
    if (scope.isIdle) return;

    await scope.operate(() => scope.port.perform("abort", null));
    await scope.settled();
  }
}
