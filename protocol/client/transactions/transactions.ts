/**
 * Runs a client's transactions, each on a WebSocket that it has to itself. On a shared one, its
 * commit could wait behind requests that are waiting for its locks.
 */
import type { Awaitable } from "../../awaitable.ts";
import { Backoff } from "../../backoff.ts";
import { messageOf, SyncpointError } from "../../errors/syncpoint-error.ts";
import type { TransactionOptions } from "../client-options.ts";
import { clientClosed, isPassing } from "../failures.ts";
import type { Line } from "../read-outputs.ts";
import type { Requester } from "../requests/requester.ts";
import { Channel } from "../socket/channel.ts";
import type { Begun } from "./remote-transaction.ts";

const MAX_IDLE_CHANNELS = 16;

export class Transactions {
  readonly #line: Line;
  readonly #requester: Requester;
  readonly #idle: Channel[] = [];
  readonly #busy = new Set<Channel>();

  constructor(line: Line, requester: Requester) {
    this.#line = line;
    this.#requester = requester;

    line.closed.addEventListener("abort", () => {
      for (const channel of [...this.#idle, ...this.#busy]) channel.close(clientClosed());
    });
  }

  async run<T>(work: (begun: Begun) => Awaitable<T>, options: TransactionOptions): Promise<T> {
    const { endpoint, closed } = this.#line;
    const { attempts = 1, ...settings } = options;
    const backoff = new Backoff(endpoint);

    for (let attempt = 1; ; attempt++) {
      const begun = await this.#begin(settings);

      try {
        return await this.#carryOut(begun, work);
      } catch (error) {
        if (attempt >= attempts || !isWorthRerun(error)) throw error;
        endpoint.onRetry(error);
      } finally {
        this.#release(begun.channel);
      }

      await backoff.pause(closed);
    }
  }

  /** Nothing has run yet, so this is retried like any request. */
  #begin(settings: object): Promise<Begun> {
    let channel: Channel | undefined;

    const attempt = async (): Promise<Begun> => {
      const own = this.#acquire();
      const accepted = own.ask({ type: "begin", ...settings });
      const id = own.lastId;

      channel = own;

      try {
        await accepted;
        return { channel: own, id };
      } catch (error) {
        this.#release(own);
        throw error;
      } finally {
        channel = undefined;
      }
    };

    const cancel = (reason: unknown): void => channel?.close(reason);
    return this.#requester.repeat({ attempt, cancel }) as Promise<Begun>;
  }

  async #carryOut<T>(begun: Begun, work: (begun: Begun) => Awaitable<T>): Promise<T> {
    const { channel, id } = begun;
    let result: T;

    try {
      result = await work(begun);
      if (begun.failure) throw rolledBack(begun.failure.error);

      channel.checkOpen();
      begun.isOver = true;
    } catch (error) {
      begun.isOver = true;

      // If this fails the connection is gone, and that has rolled the transaction back.
      await channel.ask({ type: "rollback", transaction: id }).catch(() => {});
      throw error;
    }

    try {
      await channel.ask({ type: "commit", transaction: id });
    } catch (error) {
      throw error instanceof SyncpointError && error.status === 503 ? inDoubt(error) : error;
    }

    return result;
  }

  #acquire(): Channel {
    let channel = this.#idle.pop();
    while (channel?.isLost) channel = this.#idle.pop();

    channel ??= new Channel(this.#line.endpoint);
    this.#busy.add(channel);
    return channel;
  }

  #release(channel: Channel): void {
    this.#busy.delete(channel);

    if (!channel.isLost && this.#idle.length < MAX_IDLE_CHANNELS) this.#idle.push(channel);
    else channel.close(clientClosed());
  }
}

/** Both kinds leave no doubt that nothing has committed. */
function isWorthRerun(error: unknown): error is SyncpointError {
  return isPassing(error) || (error instanceof SyncpointError && error.code === "DCLCKER_DLOCK");
}

function rolledBack(cause: unknown): SyncpointError {
  if (isWorthRerun(cause)) return cause;

  const message = `The transaction was rolled back because a call failed. ${messageOf(cause)}`;
  return new SyncpointError("DCTRNER_ROLLBACK", message, { cause });
}

function inDoubt(cause: SyncpointError): SyncpointError {
  const message = `The commit was not confirmed, and may have taken effect. ${cause.message}`;
  return new SyncpointError("COMMIT_UNCONFIRMED", message, { cause });
}
