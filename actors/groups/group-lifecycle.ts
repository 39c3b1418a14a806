import { type Actor, createActor, type StateValueFrom, waitFor } from "xstate";
import { reasonOf, SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Monitor } from "../node/monitor.ts";
import { runSup } from "../rpc/sup.ts";
import type { Child, Exit, RestartPolicy } from "../supervision/child.ts";
import { awaitsRelease } from "./closures.ts";
import type { Executor } from "./executor.ts";
import type { GroupControl } from "./group-control.ts";
import type { Group } from "./group-definition.ts";
import { groupMachine } from "./group-machine.ts";
import type { Scheduler } from "./scheduler.ts";

export type GroupState = StateValueFrom<typeof groupMachine>;

export interface GroupParts {
  executor: Executor;
  scheduler: Scheduler;
  control: GroupControl;
  onServing(): void;
}

/** Starts and stops a group's code as its supervisor asks, and carries out its machine's orders. */
export class GroupLifecycle implements Child {
  readonly group: Group;
  readonly #monitor: Monitor;
  readonly #executor: Executor;
  readonly #control: GroupControl;
  readonly #actor: Actor<typeof groupMachine>;
  /** Whether its last life ended in an error. */
  #hasFailed = false;
  #life = new AbortController();
  #exit: Exit | undefined;

  constructor(monitor: Monitor, group: Group, parts: GroupParts) {
    const { executor, scheduler, control, onServing } = parts;

    this.group = group;
    this.#monitor = monitor;
    this.#executor = executor;
    this.#control = control;
    this.#actor = createActor(groupMachine, {
      clock: monitor.clock,
      input: {
        timeoutMs: group.settings.timeoutMs + (executor.loadMs ?? 0),
        open: () => this.#open(),
        close: () => this.#close(),
      },
    }).start();

    this.#actor.on("dispatch", onServing);
    this.#actor.on("refuseQueued", () => scheduler.failQueued(this.#shutDown()));
    this.#actor.on("rollBackRunning", () =>
      scheduler.failRunning(this.#notUp("stopped during the request")),
    );
  }

  get name(): string {
    return `The group "${this.group.name}"`;
  }

  get policy(): RestartPolicy {
    return this.group.settings.policy;
  }

  get state(): GroupState {
    return this.#actor.getSnapshot().value;
  }

  checkNotShutDown(): void {
    if (this.state === "shutDown") throw this.#shutDown();
  }

  /** Starts it again after it has ended. */
  revive(): Promise<void> {
    this.#actor.send({ type: "revive" });
    return this.#monitor.root.revive(this);
  }

  async start(exit: Exit): Promise<void> {
    if (this.#monitor.cluster?.hosts(this.group.name) === false) return;

    await this.#control.load();
    if (this.#control.closures.of()?.kind === "givenUp")
      return this.#actor.send({ type: "abandon" });

    this.#exit = exit;
    this.#actor.send({ type: "start" });

    const { value, context } = await waitFor(this.#actor, (it) => it.value !== "starting");
    if (value === "stopped") this.#onStartFailed(context.error);
  }

  async stop(): Promise<void> {
    this.#actor.send({ type: "stop" });
    this.#life.abort();

    await waitFor(this.#actor, ({ value }) => value !== "stopping");
  }

  abandon(): void {
    const isGivenUp = this.#hasFailed && this.policy !== "temporary" && !this.#monitor.isStopping;

    if (isGivenUp) this.#control.impose({ kind: "givenUp", reason: "it failed too often" });
    this.#hasFailed = false;
    this.#actor.send({ type: "abandon" });
  }

  /** What is closed may be the cause, and only a node that runs can be told to release it. */
  #onStartFailed(cause: unknown): void {
    const error = this.#notUp(`failed to start: ${reasonOf(cause)}`, cause);

    if (this.#monitor.isServing || !awaitsRelease(this.#monitor)) {
      this.#hasFailed = true;
      throw error;
    }

    this.#life.abort();
    this.#actor.send({ type: "abandon" });
    this.#monitor.log("error", `${error.message} It is shut down until it is released.`, { error });
  }

  async #open(): Promise<void> {
    this.#hasFailed = false;
    this.#life = new AbortController();

    const { signal } = this.#life;
    const exit = this.#exit;
    const { program } = this.group.settings;

    const end: Exit = (error) => {
      if (signal.aborted) return;

      this.#hasFailed = error !== undefined;
      this.#actor.send({ type: "fail" });
      exit?.(error);
    };

    await this.#executor.start(signal, end);
    if (program) runSup(this.#monitor, program).then(() => end(), end);
  }

  async #close(): Promise<void> {
    try {
      await this.#executor.stop();
    } catch (error) {
      this.#monitor.log("error", `${this.name} failed in onStop.`, { error });
    }
  }

  #notUp(what: string, cause?: unknown): SyncpointError {
    return new SyncpointError("DCRPCER_SERVICE_NOT_UP", `${this.name} ${what}.`, { cause });
  }

  #shutDown(): SyncpointError {
    const message = `${this.name} is shut down. The node's log has the cause.`;
    return new SyncpointError("DCRPCER_SERVICE_CLOSED", message);
  }
}
