import type { Caller } from "../../protocol/access/caller.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { BeginRequest, RemoteTransaction } from "../../protocol/gateway.ts";
import type { Monitor } from "../node/monitor.ts";
import type { Branch } from "../transactions/branch.ts";
import { type Call, callAndWait } from "./place-call.ts";

export const CLIENT_BRANCH = "The client";

const NO_REPLY = new Uint8Array();

/** A transaction whose root is a client. It cannot be rerun, so the client is told of a deadlock. */
export class ClientTransaction implements RemoteTransaction {
  readonly #monitor: Monitor;
  readonly #commitAsked = Promise.withResolvers<Uint8Array>();
  readonly #outcome: Promise<unknown>;
  #root!: Branch;
  #idleTimer: unknown;
  #calls = 0;

  constructor(monitor: Monitor, request: BeginRequest, caller: Caller | undefined) {
    const { timeoutMs = Infinity, peer, test } = request;
    const { clock, system, transactions } = monitor;
    const limitMs = Math.min(timeoutMs, system.limits.transactionMs);
    const timer = clock.setTimeout(() => this.#expire(`took over ${limitMs} ms`), limitMs);

    const stopTimers = (): void => {
      clock.clearTimeout(timer);
      clock.clearTimeout(this.#idleTimer);
    };

    this.#monitor = monitor;
    this.#outcome = transactions.run(
      (transaction) => {
        const root = { name: CLIENT_BRANCH, parent: undefined, timeoutMs: Infinity };

        transaction.caller = caller;
        this.#root = transaction.addBranch(root);
        this.#root.start(() => this.#commitAsked.promise);
        return this.#root.result;
      },
      { isPastRerun: true, peer, isTest: test },
    );

    this.#outcome.then(stopTimers, stopTimers);
    this.#watchIdleness();
  }

  async call(call: Call): Promise<Uint8Array> {
    this.#root.checkActive();
    this.#monitor.clock.clearTimeout(this.#idleTimer);
    this.#calls++;

    try {
      return await callAndWait(this.#root, call);
    } finally {
      if (--this.#calls === 0) this.#watchIdleness();
    }
  }

  async commit(): Promise<void> {
    const monitor = this.#monitor;

    await monitor.admit(() => {
      monitor.clock.clearTimeout(this.#idleTimer);
      this.#commitAsked.resolve(NO_REPLY);
      return this.#outcome;
    });
  }

  rollback(error: Error): void {
    this.#root.fail(error);
  }

  #watchIdleness(): void {
    const { clock, system } = this.#monitor;
    const limitMs = system.limits.idleTransactionMs;

    if (this.#root.state !== "active") return;
    this.#idleTimer = clock.setTimeout(() => this.#expire(`was idle for ${limitMs} ms`), limitMs);
  }

  #expire(what: string): void {
    const message = `The transaction ${what}, and was rolled back.`;
    this.rollback(new SyncpointError("TRANSACTION_TIMED_OUT", message));
  }
}
