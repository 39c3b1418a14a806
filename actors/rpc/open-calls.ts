import { setImmediate } from "node:timers/promises";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { breakDeadlocks, type Wait } from "../../storage/locks/wait-graph.ts";
import type { Branch } from "../transactions/branch.ts";
import { barReruns } from "../transactions/demarcation.ts";
import { OutsideCall } from "./outside-call.ts";
import { type Call, placeCall } from "./place-call.ts";

interface OpenCall {
  readonly descriptor: number;
  readonly name: string;
  readonly result: Promise<Uint8Array>;
  readonly outside: OutsideCall | undefined;
  hasEnded: boolean;
}

const byCaller = new WeakMap<Branch, OpenCalls>();

/**
 * The calls that one handler has started and not yet collected. Within a transaction such a call is
 * a branch like any other: the commit waits for it, and its failure dooms the transaction.
 */
export class OpenCalls {
  readonly #caller: Branch;
  readonly #calls = new Map<number, OpenCall>();
  /** Those that `any` has not yet given out. One moves to the back when it ends. */
  readonly #unannounced = new Set<OpenCall>();
  readonly #watchers = new Set<() => void>();
  #descriptors = 0;

  static of(caller: Branch): OpenCalls {
    const calls = byCaller.get(caller) ?? new OpenCalls(caller);

    byCaller.set(caller, calls);
    return calls;
  }

  private constructor(caller: Branch) {
    const discardAll = (): void => this.discard(undefined);

    this.#caller = caller;
    caller.result.then(discardAll, discardAll);
  }

  /** Gives the call's descriptor. */
  start(request: Call): number {
    const { transaction } = this.#caller;
    this.#checkRoom();

    const placed = placeCall(this.#caller, request);
    const call: OpenCall = {
      descriptor: ++this.#descriptors,
      name: `${request.group}/${request.service}`,
      result: placed instanceof OutsideCall ? placed.result : placed,
      outside: placed instanceof OutsideCall ? placed : undefined,
      hasEnded: false,
    };
    const ended = call.result.then(
      () => this.#onEnded(call),
      (error) => this.#onEnded(call, error),
    );

    this.#calls.set(call.descriptor, call);
    this.#unannounced.add(call);

    if (call.outside) {
      // It goes on whatever becomes of its caller, so a rerun of that would make it twice.
      barReruns(transaction);
    } else {
      transaction.waitFor(ended);
      transaction.onCommitted(() => this.discard(call.descriptor));
      transaction.onRolledBack(() => this.discard(call.descriptor));
    }

    return call.descriptor;
  }

  /** Collects one reply. If the wait runs out of time, the call stays open. */
  async reply(descriptor: number, timeoutMs: number | undefined): Promise<Uint8Array> {
    const { result } = await this.#firstToEnd(() => [this.#find(descriptor)], timeoutMs);

    this.discard(descriptor);
    return result;
  }

  /** Gives the descriptor of the next call to end, and each only once. */
  async any(timeoutMs: number | undefined): Promise<number> {
    const call = await this.#firstToEnd(() => {
      if (this.#unannounced.size > 0) return [...this.#unannounced];
      throw new SyncpointError("DCRPCER_ALL_RECEIVED", `${this.#caller.name} has no calls open.`);
    }, timeoutMs);

    return call.descriptor;
  }

  /** Gives the first of some calls to have ended. A poll lets them run for one turn, and no longer. */
  async firstAmong(descriptors: number[], mayWait: boolean): Promise<number | undefined> {
    const candidates = (): OpenCall[] => descriptors.map((each) => this.#find(each));
    if (mayWait) return (await this.#firstToEnd(candidates, undefined)).descriptor;

    await setImmediate();
    return candidates().find(({ hasEnded }) => hasEnded)?.descriptor;
  }

  /** Gives up one reply, or all of them. The calls run on. */
  discard(descriptor: number | undefined): void {
    for (const each of descriptor === undefined ? [...this.#calls.keys()] : [descriptor]) {
      this.#unannounced.delete(this.#calls.get(each) as OpenCall);
      this.#calls.delete(each);
    }

    this.#wake();
  }

  checkOpen(descriptor: number): void {
    this.#find(descriptor);
  }

  #find(descriptor: number): OpenCall {
    const call = this.#calls.get(descriptor);
    if (call) return call;

    const message = `The reply of call ${descriptor} has been collected, or discarded by a commit, a rollback or the handler.`;
    throw new SyncpointError("DCRPCER_INVALID_DES", message);
  }

  #checkRoom(): void {
    const limit = this.#caller.transaction.monitor.system.limits.children;
    if (this.#calls.size < limit) return;

    const message = `A handler may have ${limit} calls open. Collect some, or raise limits.children.`;
    throw new SyncpointError("DCRPCER_TRNCHK_EXTEND", message);
  }

  #onEnded(call: OpenCall, error?: unknown): void {
    const { log } = this.#caller.transaction.monitor;

    call.hasEnded = true;
    if (this.#unannounced.delete(call)) this.#unannounced.add(call);

    if (error && call.outside && !this.#calls.has(call.descriptor)) {
      log("warn", `A call to ${call.name} failed, and no one awaits its reply.`, { error });
    }

    this.#wake();
  }

  #wake(): void {
    for (const watcher of [...this.#watchers]) watcher();
  }

  #firstToEnd(candidates: () => OpenCall[], timeoutMs: number | undefined): Promise<OpenCall> {
    const caller = this.#caller;
    const { clock } = caller.transaction.monitor;
    const { promise, resolve, reject } = Promise.withResolvers<OpenCall>();
    let awaited: OpenCall[] = [];
    let timer: unknown;

    const stop = (): void => {
      if (timer !== undefined) clock.clearTimeout(timer);
      caller.removeWait(wait);
      this.#watchers.delete(look);
    };

    const wait: Wait = {
      owner: caller.transaction,
      awaits: "a reply",
      needs: "any",
      // The waits of a branch in the transaction count as the caller's already.
      blockers: () =>
        awaited.every(({ outside }) => outside)
          ? awaited.flatMap(({ outside }) => outside?.transaction ?? [])
          : [],
      cancel(error) {
        stop();
        reject(error);
      },
    };

    const look = (): void => {
      try {
        awaited = candidates();
      } catch (error) {
        wait.cancel(caller.error ?? (error as Error));
        return;
      }

      const ended = awaited.find(({ hasEnded }) => hasEnded);
      if (!ended) return void breakDeadlocks(wait);

      stop();
      this.#unannounced.delete(ended);
      resolve(ended);
    };

    if (timeoutMs !== undefined) {
      const message = `${caller.name} got no reply within ${timeoutMs} ms.`;
      const giveUp = (): void => wait.cancel(new SyncpointError("DCRPCER_TIMED_OUT", message));
      timer = clock.setTimeout(giveUp, timeoutMs);
    }

    this.#watchers.add(look);
    caller.addWait(wait);
    look();

    return promise;
  }
}
