import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { checkOptions, type Rules, rules } from "../../protocol/options.ts";
import { Context } from "../context/context.ts";
import type { Scope } from "../context/scope.ts";
import type { EndOptions } from "../transactions/transaction-context.ts";
import { Dialogue } from "./dialogues/dialogue.ts";
import type { Application } from "./mhp.ts";

export interface MessageInfo {
  /** The same in every attempt. */
  readonly id: string;
  /** The one that is handling it. */
  readonly application: string;
  /** Who sent it, if a terminal did. */
  readonly terminal: string | undefined;
  readonly receivedAt: Date;
  /** From 1. */
  readonly attempt: number;
}

export interface MessageRollbackOptions extends EndOptions {
  /**
   * `"continue"`, the default, returns to the handler in a new transaction. The others end the
   * handler: `"retry"` has a queued message tried again, even past its `attempts`, and `"discard"`
   * gives it up at once.
   */
  mode?: "continue" | "retry" | "discard";
}

const rollbackRules: Rules<MessageRollbackOptions> = {
  chained: rules.boolean,
  mode: rules.oneOf("continue", "retry", "discard"),
};

/** The `ctx` of an application. */
export class MessageContext extends Context {
  readonly message: MessageInfo;
  #dialogue: Dialogue | undefined;

  constructor(scope: Scope, message: MessageInfo) {
    super(scope);
    this.message = message;
  }

  /** The dialogue with the message's terminal. Only a `cont` application has one. */
  get dialogue(): Dialogue {
    const { application, terminal } = this.message;

    if (this.#application.type !== "cont" || terminal === undefined) {
      const message = `Only a cont application has a dialogue, and "${application}" is not one.`;
      throw new SyncpointError("DCMCFRTN_72101", message);
    }

    this.#dialogue ??= new Dialogue(this.scope, terminal, this.#application);
    return this.#dialogue;
  }

  /**
   * Commits the work so far. If the handler fails after that, its message is not tried again.
   * An application that replies in a transaction may not: its work commits with its reply.
   */
  override commit(options?: EndOptions): Promise<void> {
    const { type, transaction, path } = this.#application;
    const startsOutside = transaction === "none" || transaction === "optional";
    if (type === "noans" || startsOutside) return super.commit(options);

    const message = `${path} commits with its reply. Only a noans application may commit earlier.`;
    return this.scope.operate(() => Promise.reject(new SyncpointError("DCMCFRTN_72000", message)));
  }

  /**
   * Undoes the work since the last commit, and says what becomes of the message.
   *
   * @example
   * if (!(await isInStock(ctx, order))) await ctx.rollback({ mode: "retry" });
   */
  override rollback(options: MessageRollbackOptions = {}): Promise<void> {
    const { scope } = this;

    try {
      checkOptions("ctx.rollback", options, rollbackRules, "DCMCFRTN_72027");
    } catch (error) {
      return scope.operate(() => Promise.reject(error));
    }

    const { mode = "continue", ...rest } = options;
    if (mode === "continue") return super.rollback(rest);

    return scope.operate(() => scope.port.perform("abandonMessage", { mode }));
  }

  protected override get inputTerminal(): string | undefined {
    return this.message.terminal;
  }

  get #application(): Application {
    return this.scope.system.messaging.application(this.message.application, "handler");
  }
}
