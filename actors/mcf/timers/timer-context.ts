import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../../protocol/names.ts";
import { checkOptions, type Rule, type Rules, rules } from "../../../protocol/options.ts";
import { CallingContext } from "../../rpc/calling-context.ts";
import { newMessageId } from "../inputs/message-id.ts";
import { timerIdRule, timerKey, userTimerKey } from "./timer-info.ts";

export interface EnqueueOptions {
  /** Counts from the call, not from the commit. */
  delayMs?: number;
  /** A date, or milliseconds since the epoch. */
  at?: Date | number;
  /** Names the timer, system-wide. It replaces an earlier one of that name. */
  id?: string;
  /** Makes it a message of this terminal, which takes its turn among the others when it is due. */
  terminal?: string;
  /** The node that is to handle it. It gets the message once, even if it is down now. */
  node?: string;
}

export interface UserTimerOptions {
  delayMs: number;
  /** Whose timer it is. In an application it is the message's terminal by default. */
  terminal?: string;
}

/** Half the range of a `Date`, so that now plus a delay is still a date. */
const MAX_TIME_MS = 4.32e15;

const delayRule: Rule = {
  expected: "a number of milliseconds, 0 or more",
  test: (it) => typeof it === "number" && it >= 0 && it <= MAX_TIME_MS,
};

const enqueueRules: Rules<EnqueueOptions> = {
  delayMs: delayRule,
  at: {
    expected: "a valid Date or a number",
    test: (it) => (it instanceof Date || typeof it === "number") && Math.abs(+it) <= MAX_TIME_MS,
  },
  id: timerIdRule,
  terminal: rules.string,
  node: rules.name,
};

const ownerRules: Rules<Pick<UserTimerOptions, "terminal">> = { terminal: rules.string };
const userTimerRules: Rules<UserTimerOptions> = {
  ...ownerRules,
  delayMs: rules.required(delayRule),
};

/** The layer of `ctx` that starts applications, at once or by a timer. */
export class TimerContext extends CallingContext {
  /**
   * Queues a message for a `noans` application, which handles it in a transaction of its own.
   * It gives `options.id` or else the message's id. With any of `delayMs`, `at` and `id`, that is
   * what `cancelTimer` takes.
   *
   * @example
   * const timer = ctx.enqueue("remind", { order }, { delayMs: 15 * 60_000 });
   */
  enqueue(application: string, body?: unknown, options: EnqueueOptions = {}): string {
    const { scope } = this;

    scope.checkOpen();
    checkOptions("ctx.enqueue", options, enqueueRules, "DCMCFRTN_72016");

    const { delayMs, at, id, terminal, node } = options;
    const isDelayed = delayMs !== undefined || at !== undefined;

    if (delayMs !== undefined && at !== undefined) {
      throw new SyncpointError("DCMCFRTN_72016", 'ctx.enqueue takes "delayMs" or "at", not both.');
    }

    const message = { ...this.#message(application, body, terminal, isDelayed), node };

    if (isDelayed || id !== undefined) {
      const key = timerKey(id ?? message.messageId);
      scope.port.perform("setTimer", { ...message, key, delayMs, at: at?.valueOf() });
    } else {
      scope.port.perform("enqueue", message);
    }

    return id ?? message.messageId;
  }

  /**
   * Cancels a timer when this transaction commits. Unless its handler has committed by then, its
   * message has no effect, even if it is already due or being handled.
   *
   * @example
   * ctx.cancelTimer(`unpaid/${order}`);
   */
  cancelTimer(id: string): void {
    this.scope.checkOpen();
    checkTimerId(id);

    this.scope.port.perform("cancelTimer", { key: timerKey(id) });
  }

  /**
   * Starts a timer at once, outside the transaction: it rings even after a rollback. Setting an
   * id again restarts it, since a handler may run more than once.
   *
   * @example
   * await ctx.setUserTimer("no-answer", "alert", { order }, { delayMs: 5000 });
   */
  setUserTimer(
    id: string,
    application: string,
    body: unknown,
    options: UserTimerOptions,
  ): Promise<void> {
    return this.scope.operate(() => {
      checkOptions("ctx.setUserTimer", options, userTimerRules, "DCMCFER_INVALID_ARGS");
      checkTimerId(id);

      const { delayMs, terminal = this.inputTerminal } = options;
      const message = this.#message(application, body, terminal, true);
      const key = userTimerKey(id, terminal);

      return this.scope.port.perform("setUserTimer", { ...message, key, delayMs });
    });
  }

  /** Stops a user timer at once. Gives false if there is none, or its handler has committed. */
  cancelUserTimer(id: string, options: Pick<UserTimerOptions, "terminal"> = {}): Promise<boolean> {
    return this.scope.operate(() => {
      checkOptions("ctx.cancelUserTimer", options, ownerRules, "DCMCFER_INVALID_ARGS");
      checkTimerId(id);

      const { terminal = this.inputTerminal } = options;
      if (terminal !== undefined) this.scope.system.messaging.terminal(terminal, "handler");

      return this.scope.port.perform("cancelUserTimer", { key: userTimerKey(id, terminal) });
    });
  }

  /** The terminal whose message is being handled. */
  protected get inputTerminal(): string | undefined {
    return undefined;
  }

  #message(
    application: string,
    body: unknown,
    terminal: string | undefined,
    isDelayed: boolean,
  ): { messageId: string; application: string; body: Uint8Array; terminal: string | undefined } {
    const { messaging } = this.scope.system;

    if (isDelayed && messaging.applications.get(application)?.type === "cont") {
      const message = `A timer cannot start "${application}", which holds a dialogue.`;
      throw new SyncpointError("DCMCFRTN_72109", message);
    }

    messaging.queued(application, "handler");
    if (terminal !== undefined) messaging.terminal(terminal, "handler");

    return { messageId: newMessageId(), application, body: this.scope.encodeBody(body), terminal };
  }
}

function checkTimerId(id: string): void {
  if (timerIdRule.test(id)) return;

  const message = `A timer's id is ${timerIdRule.expected}, not ${quote(id)}.`;
  throw new SyncpointError("DCMCFER_PARAM_TIM_ID", message);
}
