import type { Awaitable } from "../../protocol/awaitable.ts";
import { encode } from "../../protocol/codec/msgpack.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Records } from "../../storage/records.ts";
import type { Table, TableAccess } from "../../storage/tables/table.ts";
import type { System } from "../system/system.ts";
import type { BranchPort } from "./branch-port.ts";
import { watched } from "./operation.ts";

/**
 * One run of a handler, from the handler's side. It sees to it that half of the handler's work
 * never commits: every operation must be awaited, and none may follow the handler's return.
 */
export class Scope implements TableAccess {
  readonly port: BranchPort;
  readonly system: System;
  #operations = 0;
  /** An operation counts here until it is awaited, and once more until it is done. */
  #looseEnds = 0;
  #hasReturned = false;
  #onIdle: (() => void) | undefined;
  #running = 0;

  constructor(port: BranchPort, system: System) {
    this.port = port;
    this.system = system;
  }

  get operations(): number {
    return this.#operations;
  }

  /** Whether every operation so far is awaited and done. */
  get isIdle(): boolean {
    return this.#looseEnds === 0;
  }

  /** Resolves when no operation is running. */
  async settled(): Promise<void> {
    if (this.#running === 0) return;

    const earlier = this.#onIdle;
    await new Promise<void>((resolve) => {
      this.#onIdle = resolve;
    });
    earlier?.();
  }

  lists(table: Table): boolean {
    return this.system.lists(table);
  }

  operate<T>(work: (records: Records) => Awaitable<T>): Promise<T> {
    let outcome: Awaitable<T>;

    try {
      this.checkOpen();
      this.#operations++;
      outcome = work(this.port.records);
    } catch (error) {
      outcome = Promise.reject(error);
    }

    const promise = outcome instanceof Promise ? this.#follow(outcome) : Promise.resolve(outcome);
    if (this.#hasReturned) return promise;

    this.#looseEnds++;
    return watched(promise, this.#tie);
  }

  /** Throws, and dooms the transaction, if the handler has returned. */
  checkOpen(): void {
    if (!this.#hasReturned) return;

    this.port.fail(this.#unawaited());
    throw new SyncpointError(
      "DCTRNER_PROTO",
      `The ctx of ${this.port.name} is used after its end.`,
    );
  }

  /** Encodes a body that the handler gives to the monitor. */
  encodeBody(body: unknown): Uint8Array {
    const bytes = encode(body, "The body");
    const limit = this.system.limits.messageBytes;
    if (bytes.length <= limit) return bytes;

    const message = `The body has ${bytes.length} bytes, and limits.messageBytes is ${limit}.`;
    throw new SyncpointError("DCRPCER_MESSAGE_TOO_BIG", message);
  }

  /** Runs the handler. It fails if the handler leaves an operation unawaited. */
  async run<T>(handler: () => Awaitable<T>): Promise<T> {
    try {
      const result = await handler();
      if (this.#looseEnds > 0) throw this.#unawaited();

      return result;
    } finally {
      this.#hasReturned = true;
    }
  }

  readonly #tie = (): void => {
    this.#looseEnds--;
  };

  /** Counts an operation until it is done, and gives a promise of it that no one else has. */
  #follow<T>(outcome: Promise<T>): Promise<T> {
    const onDone = (): void => {
      this.#looseEnds--;
      if (--this.#running === 0) this.#onIdle?.();
    };
    const followed = outcome.then();

    this.#looseEnds++;
    this.#running++;

    // This also keeps the failure of one that is left unawaited from ending the process.
    followed.then(onDone, onDone);
    return followed;
  }

  #unawaited(): SyncpointError {
    const message = `${this.port.name} returned without awaiting a call, read or write. Add the missing await.`;
    return new SyncpointError("DCTRNER_ROLLBACK", message);
  }
}
