import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { checkOptions, type Rules } from "../../protocol/options.ts";
import { CallingContext } from "../rpc/calling-context.ts";

export interface EnqueueOptions {
  /** Counts from the call, not from the commit. */
  delayMs?: number;
  /** A date, or milliseconds since the epoch. */
  at?: Date | number;
}

const enqueueRules: Rules<EnqueueOptions> = {
  delayMs: {
    expected: "a number, 0 or more",
    test: (it) => Number.isFinite(it) && Number(it) >= 0,
  },
  at: {
    expected: "a Date or a number",
    test: (it) => Number.isFinite(it instanceof Date ? it.getTime() : it),
  },
};

/** The layer of `ctx` that sends messages. They leave only if the transaction commits. */
export class MessagingContext extends CallingContext {
  /**
   * Adds an output to a terminal's queue.
   *
   * @example
   * ctx.send("audit", { from, to, amount });
   */
  send(terminal: string, body: unknown): void {
    const { scope } = this;

    scope.checkOpen();
    scope.system.messaging.terminal(terminal, "handler");
    scope.port.perform("send", { terminal, body: scope.encodeBody(body) });
  }

  /**
   * Queues a message for a `noans` application, which handles it in a transaction of its own.
   *
   * @example
   * ctx.enqueue("remind", { order }, { delayMs: 15 * 60_000 });
   */
  enqueue(application: string, body?: unknown, options: EnqueueOptions = {}): void {
    const { scope } = this;

    scope.checkOpen();
    checkOptions("ctx.enqueue", options, enqueueRules, "DCMCFRTN_72016");

    const { delayMs, at } = options;

    if (delayMs !== undefined && at !== undefined) {
      throw new SyncpointError("DCMCFRTN_72016", 'ctx.enqueue takes "delayMs" or "at", not both.');
    }

    if (scope.system.messaging.application(application, "handler").type !== "noans") {
      const message = `Only a noans application can be enqueued, and "${application}" is not one.`;
      throw new SyncpointError("DCMCFRTN_72011", message);
    }

    scope.port.perform("enqueue", {
      application,
      body: scope.encodeBody(body),
      delayMs,
      at: at?.valueOf(),
    });
  }
}
