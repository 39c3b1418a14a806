import { MessageChannel, Worker } from "node:worker_threads";
import { type Actor, createActor, type StateValueFrom } from "xstate";
import { scopeOf } from "../context/branch-context.ts";
import type { BranchPort } from "../context/branch-port.ts";
import type { Delivery } from "../groups/executor.ts";
import type { Group } from "../groups/group-definition.ts";
import { DEFAULT_IDLE_MS } from "../groups/scheduling-options.ts";
import type { Monitor } from "../node/monitor.ts";
import type { Exit } from "../supervision/child.ts";
import { runProgram } from "../transactions/run-program.ts";
import { Channel } from "./channel.ts";
import type { MonitorSide, WorkerSide } from "./contract.ts";
import { LentPorts } from "./lent-ports.ts";
import { type Origin, ROLE } from "./origin.ts";
import type { Outline } from "./outline.ts";
import { threadMachine } from "./thread-machine.ts";
import { THREAD_MAIN } from "./thread-main.ts";

export type ThreadState = StateValueFrom<typeof threadMachine>;

/** What a thread needs of its pool. */
export interface ThreadOwner {
  readonly monitor: Monitor;
  readonly group: Group;
  readonly outline: Outline;
  readonly exit: Exit;
  isSurplus(thread: Thread): boolean;
  onIdle(thread: Thread): void;
  /** `state` is the last one before the end. */
  onEnded(thread: Thread, state: ThreadState, error: Error): void;
}

/** A worker thread, from the monitor's side. */
export class Thread {
  readonly #owner: ThreadOwner;
  readonly #worker: Worker;
  readonly #channel: Channel<WorkerSide>;
  readonly #ports = new LentPorts();
  readonly #actor: Actor<typeof threadMachine>;
  readonly #gone = Promise.withResolvers<void>();
  #error: Error | undefined;

  constructor(owner: ThreadOwner) {
    const { monitor, group, outline } = owner;
    const { port1, port2 } = new MessageChannel();
    const bell = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));

    this.#owner = owner;
    this.#worker = new Worker(THREAD_MAIN, {
      workerData: { role: ROLE, hotline: { port: port2, bell } },
      transferList: [port2],
      argv: process.argv.slice(2),
    });
    this.#channel = new Channel(this.#worker, { port: port1, bell }, this.#monitorSide());
    this.#actor = createActor(threadMachine, {
      clock: monitor.clock,
      input: {
        timeoutMs: group.settings.timeoutMs,
        idleMs: group.settings.idleMs ?? DEFAULT_IDLE_MS,
        // Once the machine has settled, since the pool looks at its state.
        offer: () => queueMicrotask(() => this.state === "idle" && owner.onIdle(this)),
        isSurplus: () => owner.isSurplus(this),
        close: () => void this.#runOnStop(),
        terminate: () => this.#terminate(),
      },
    }).start();

    this.#worker.on("error", this.#end);
    this.#worker.on("exit", (code) => this.#end(new Error(`The thread exited with code ${code}.`)));
    this.#channel
      .call("open", group.settings.origin as Origin, outline)
      .then(() => this.#actor.send({ type: "opened" }), this.#end);
  }

  get state(): ThreadState {
    return this.#actor.getSnapshot().value;
  }

  /** Resolves when the thread has ended. */
  get gone(): Promise<void> {
    return this.#gone.promise;
  }

  /** Runs a request on an idle thread. */
  async handle(port: BranchPort, delivery: Delivery): Promise<Uint8Array> {
    const order = { ...delivery, handler: delivery.handler.name };
    this.#actor.send({ type: "take" });

    try {
      return await this.#lend(
        port,
        (job) => this.#channel.call("handle", job, order),
        () => this.#send("abort"),
      );
    } finally {
      this.#send("finish");
    }
  }

  /** Offers a thread that was kept for chained calls to all again. */
  release(): void {
    this.#send("release");
  }

  /** Ends a thread that has no request. */
  close(): void {
    this.#send("close");
  }

  async #lend<T>(
    port: BranchPort,
    work: (job: number) => Promise<T>,
    onAbort?: () => void,
  ): Promise<T> {
    const { signal } = port;
    const job = this.#ports.lend(port);
    const abort = (): void => {
      this.#channel.tell("abort", job, signal.reason);
      onAbort?.();
    };

    signal.addEventListener("abort", abort);

    try {
      return await work(job);
    } finally {
      signal.removeEventListener("abort", abort);
      this.#ports.takeBack(job);
    }
  }

  #monitorSide(): MonitorSide {
    const { monitor, group, exit } = this.#owner;
    const options = { name: `${group.name}/onStart`, timeoutMs: group.settings.timeoutMs };

    return {
      read: this.#ports.read,
      invoke: this.#ports.invoke,
      editOutput: (body, terminal) =>
        monitor.system.messaging.terminal(terminal, "handler").editOutput?.(body, terminal),
      exit,
      stray: (error) =>
        monitor.log("error", "An error was thrown outside any handler.", {
          group: group.name,
          error,
        }),
      transaction: (program) =>
        runProgram(monitor, options, (ctx) =>
          this.#lend(scopeOf(ctx).port, (job) => this.#channel.call("transact", job, program)),
        ),
    };
  }

  async #runOnStop(): Promise<void> {
    const { monitor, group } = this.#owner;

    try {
      await this.#channel.call("close");
    } catch (error) {
      monitor.log("error", `The group "${group.name}" failed in onStop.`, { error });
    }

    this.#send("exit");
  }

  readonly #end = (error: Error): void => {
    this.#error ??= error;
    this.#send("exit");
  };

  #terminate(): void {
    const { state } = this;
    const error = this.#error ?? new Error(`The thread was terminated while ${state}.`);

    // Not awaited: a thread that is stuck in native code ends only when that returns.
    void this.#worker.terminate();
    this.#worker.unref();
    this.#channel.close(error);
    this.#gone.resolve();
    this.#owner.onEnded(this, state, error);
  }

  #send(type: "abort" | "finish" | "release" | "close" | "exit"): void {
    if (this.state !== "ended") this.#actor.send({ type });
  }
}
