/**
 * What a worker thread runs. The monitor imports this file for its URL: a worker that names its
 * own is the one kind that a compiled binary finds again.
 */
import { parentPort, workerData } from "node:worker_threads";
import { quietMoment } from "../../protocol/quiet-moment.ts";
import type { BranchPort } from "../context/branch-port.ts";
import { Context } from "../context/context.ts";
import { Scope } from "../context/scope.ts";
import type { GroupLife } from "../groups/group-definition.ts";
import type { Handler } from "../groups/handler-definition.ts";
import { runHandler } from "../groups/run-handler.ts";
import type { System } from "../system/system.ts";
import { Channel } from "./channel.ts";
import type { MonitorSide, Order, WorkerSide } from "./contract.ts";
import { type GroupCode, isHandlerThread, loadDefinition, type Origin } from "./origin.ts";
import { type Outline, systemOf } from "./outline.ts";
import { remotePort } from "./remote-port.ts";

export const THREAD_MAIN: URL = new URL(import.meta.url);

/** A group's code, in its worker. */
class Guest implements WorkerSide {
  readonly channel: Channel<MonitorSide>;
  readonly #life = new AbortController();
  readonly #jobs = new Map<number, AbortController>();
  readonly #programs = new Map<number, (ctx: Context) => Promise<void>>();
  #programIds = 0;
  // `open` sets these, before any other call comes.
  #name!: string;
  #system!: System;
  #code!: GroupCode;

  constructor(port: NonNullable<typeof parentPort>) {
    this.channel = new Channel(port, workerData.hotline, this);
  }

  async open(origin: Origin, outline: Outline): Promise<void> {
    this.#name = origin.group;
    this.#system = systemOf(outline, (...args) => this.channel.ask("editOutput", ...args));
    this.#code = await loadDefinition(origin);

    await this.#code.settings.onStart?.({
      signal: this.#life.signal,
      transaction: this.#transaction,
      fail: (error) => this.channel.tell("exit", errorOf(error)),
      exit: () => this.channel.tell("exit"),
    });
  }

  handle(job: number, order: Order): Promise<Uint8Array> {
    const handler = this.#code.handlers.get(order.handler) as Handler;

    return this.#work(job, handler.path, (port) =>
      runHandler(port, this.#system, { ...order, handler }),
    );
  }

  transact(job: number, program: number): Promise<void> {
    return this.#work(job, `${this.#name}/onStart`, async (port) => {
      const scope = new Scope(port, this.#system);
      await scope.run(() => this.#programs.get(program)?.(new Context(scope)));
    });
  }

  abort(job: number, reason: Error): void {
    this.#jobs.get(job)?.abort(reason);
  }

  async close(): Promise<void> {
    this.#life.abort();
    await this.#code.settings.onStop?.();
  }

  async #work<T>(job: number, name: string, work: (port: BranchPort) => Promise<T>): Promise<T> {
    const controller = new AbortController();
    this.#jobs.set(job, controller);

    try {
      return await work(remotePort(this.channel, job, { name, signal: controller.signal }));
    } finally {
      // Work that the handler left running gets the chance to show itself before the commit.
      await quietMoment();
      this.#jobs.delete(job);
    }
  }

  readonly #transaction: GroupLife["transaction"] = async (work) => {
    const program = ++this.#programIds;
    let result: unknown;

    this.#programs.set(program, async (ctx) => {
      result = await work(ctx);
    });

    try {
      await this.channel.call("transaction", program);
      return result as Awaited<ReturnType<typeof work>>;
    } finally {
      this.#programs.delete(program);
    }
  };
}

function errorOf(error: unknown): Error {
  return error instanceof Error ? error : new Error(String(error ?? "The group gave no reason."));
}

if (parentPort && isHandlerThread) {
  const { channel } = new Guest(parentPort);

  for (const event of ["unhandledRejection", "uncaughtException"]) {
    process.on(event, (error) => channel.tell("stray", errorOf(error)));
  }
}
