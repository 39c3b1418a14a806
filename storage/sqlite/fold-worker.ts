/**
 * Folds batches into the tables on a thread of its own. This file is both ends: a worker that
 * names its own URL is the one kind that a compiled binary finds again.
 */
import { type MessagePort, parentPort, Worker, workerData } from "node:worker_threads";
import { messageOf } from "../../protocol/errors/syncpoint-error.ts";
import { mergeBatches } from "../journal/batch.ts";
import { TablesFile } from "./tables-file.ts";

const ROLE = "syncpoint-checkpointer";

export const isFoldThread: boolean = workerData?.role === ROLE;

interface Setup {
  role: typeof ROLE;
  path: string;
  shouldSync: boolean;
}

type Order =
  | { type: "fold"; batches: Uint8Array[]; through: number }
  | { type: "writeBack" }
  | { type: "close" };

export class FoldWorker {
  readonly #worker: Worker;
  #death: Error | undefined;
  #answer: PromiseWithResolvers<void> | undefined;

  constructor(path: string, shouldSync: boolean) {
    const setup: Setup = { role: ROLE, path, shouldSync };

    this.#worker = new Worker(new URL(import.meta.url), { workerData: setup });
    this.#worker.on("message", (failure: string | null) => {
      if (failure === null) this.#answer?.resolve();
      else this.#answer?.reject(new Error(failure));
    });
    this.#worker.on("error", (error: Error) => this.#onDeath(error));
    this.#worker.on("exit", () => this.#onDeath(new Error("the checkpointer's thread ended")));
  }

  fold(batches: Uint8Array[], through: number): Promise<void> {
    return this.#order({ type: "fold", batches, through });
  }

  writeBack(): Promise<void> {
    return this.#order({ type: "writeBack" });
  }

  async close(): Promise<void> {
    if (this.#death) return;

    await this.#order({ type: "close" }).finally(() => this.#worker.terminate());
  }

  #order(order: Order): Promise<void> {
    if (this.#death) return Promise.reject(this.#death);

    this.#answer = Promise.withResolvers();
    this.#worker.postMessage(order);
    return this.#answer.promise;
  }

  #onDeath(error: Error): void {
    this.#death ??= error;
    this.#answer?.reject(this.#death);
  }
}

function serveOrders(port: MessagePort, { path, shouldSync }: Setup): void {
  const tables = new TablesFile(path, shouldSync);

  port.on("message", (order: Order) => {
    try {
      if (order.type === "close") tables.close();
      else if (order.type === "writeBack") tables.writeBack();
      else tables.fold(mergeBatches(order.batches), order.through);

      port.postMessage(null);
    } catch (error) {
      port.postMessage(messageOf(error));
    }
  });
}

if (parentPort && isFoldThread) serveOrders(parentPort, workerData);
