import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Turn } from "../../protocol/gateway.ts";
import type { Wait } from "../../storage/locks/wait-graph.ts";
import { breakDeadlocks, type Party } from "../../storage/locks/wait-graph.ts";
import type { Branch } from "../transactions/branch.ts";

/** A sender waits while the other end has this much unread. */
const WINDOW_TURNS = 64;
const WINDOW_BYTES = 1 << 20;

/** One side of a conversation: what it has yet to read, and what it waits for. */
export class End {
  /** A client has none, and a service none until it runs. */
  branch: Branch | undefined;
  hasControl = false;
  readonly #unread: Turn[] = [];
  #unreadBytes = 0;
  #wake: (() => void) | undefined;

  get isWaiting(): boolean {
    return this.#wake !== undefined;
  }

  get isFull(): boolean {
    return this.#unread.length >= WINDOW_TURNS || this.#unreadBytes >= WINDOW_BYTES;
  }

  put(turn: Turn): void {
    this.#unread.push(turn);
    this.#unreadBytes += turn.body.length;
    this.wake();
  }

  take(): Turn | undefined {
    const turn = this.#unread.shift();

    this.#unreadBytes -= turn?.body.length ?? 0;
    if (turn?.event === "TPEV_SENDONLY") this.hasControl = true;
    return turn;
  }

  /** Ends the wait at once, so that the wait graph never shows one that is over. */
  wake(): void {
    this.#wake?.();
  }

  /** Waits for `wake`. `blockers` are those without whom it will not come. */
  sleep(blockers: () => Party[]): Promise<void> {
    const { branch } = this;
    const { promise, resolve, reject } = Promise.withResolvers<void>();

    const wait: Wait | undefined = branch && {
      owner: branch.transaction,
      awaits: "a partner",
      needs: "all",
      blockers,
      cancel: (error) => {
        stop();
        reject(error);
      },
    };

    const stop = (): void => {
      this.#wake = undefined;
      if (wait) branch?.removeWait(wait);
    };

    this.#wake = () => {
      stop();
      resolve();
    };

    if (wait) {
      branch?.addWait(wait);
      breakDeadlocks(wait);
    }

    return promise;
  }
}

export function outOfTurn(message: string): SyncpointError {
  return new SyncpointError("TPEPROTO", message);
}
