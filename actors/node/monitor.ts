import type { Awaitable } from "../../protocol/awaitable.ts";
import type { Clock } from "../../protocol/clock.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Log } from "../../protocol/log.ts";
import { Database } from "../../storage/database.ts";
import { LockTable } from "../../storage/locks/lock-table.ts";
import { checkNotMoved } from "../../storage/move.ts";
import type { Store } from "../../storage/store.ts";
import { Access } from "../access/access.ts";
import { AuditLog } from "../access/audit-log.ts";
import type { AccessSettings } from "../access/exposure.ts";
import { Cluster } from "../cluster/cluster.ts";
import type { Membership } from "../cluster/cluster-options.ts";
import { notInCluster } from "../cluster/routing/not-in-cluster.ts";
import { executorOf } from "../groups/executor-of.ts";
import { type DeliveryOptions, ServiceGroup } from "../groups/service-group.ts";
import { Connections } from "../mcf/connections/connections.ts";
import { MessageLayer } from "../mcf/message-layer.ts";
import { LogBook } from "../observation/log-book.ts";
import { Observer, type ObserverOptions } from "../observation/observer.ts";
import { Operations } from "../operations/operations.ts";
import { Resources } from "../resources/resources.ts";
import type { Call } from "../rpc/place-call.ts";
import { Pushes } from "../rpc/pushes.ts";
import { buildTree } from "../supervision/build-tree.ts";
import type { Supervisor } from "../supervision/supervisor.ts";
import type { System } from "../system/system.ts";
import { TableControl } from "../tables/table-control.ts";
import { Coordinator } from "../transactions/coordinator.ts";
import type { Transaction } from "../transactions/transaction.ts";
import { DecisionLog } from "../transactions/two-phase/decision-log.ts";
import { InDoubt } from "../transactions/two-phase/in-doubt.ts";
import { Idempotency } from "./idempotency.ts";

export interface MonitorOptions extends ObserverOptions {
  system: System;
  store: Store;
  clock: Clock;
  log: Log;
  executorOf?: typeof executorOf;
  access?: AccessSettings;
  membership?: Membership;
}

/** A running system without its listener: the parts, wired together, and their start and stop. */
export class Monitor {
  readonly system: System;
  readonly clock: Clock;
  readonly log: Log;
  readonly logBook: LogBook;
  readonly executorOf: typeof executorOf;
  readonly observer: Observer;
  readonly database: Database;
  readonly locks: LockTable;
  readonly tables: TableControl;
  readonly transactions: Coordinator;
  readonly decisions: DecisionLog = new DecisionLog(this);
  readonly inDoubt: InDoubt = new InDoubt(this);
  readonly idempotency: Idempotency;
  readonly pushes: Pushes;
  readonly access: Access;
  readonly audit: AuditLog;
  readonly operations: Operations;
  readonly groups: ReadonlyMap<string, ServiceGroup>;
  readonly mcf: MessageLayer;
  readonly connections: Connections = new Connections(this);
  readonly resources: Resources = new Resources();
  readonly root: Supervisor;
  /** Absent on a node that runs its whole system by itself. */
  cluster: Cluster | undefined;

  readonly #stopped = Promise.withResolvers<Error | undefined>();
  #phase: "starting" | "serving" | "stopping" = "starting";
  #failure: Error | undefined;
  #requests = 0;
  #onDrained: (() => void) | undefined;

  /** Recovers the store, which it then owns, and starts the groups. */
  static async start(options: MonitorOptions): Promise<Monitor> {
    const { system, store, clock, log } = options;
    const { cacheBytes, checkpointBytes } = system.limits;

    const onFailed = (error: Error): void => monitor.fail(error);
    const onUnreadable = (space: string, error: unknown): void =>
      log("error", `The store could not read ${space}.`, { error });
    const observer = new Observer(system, clock, options);
    const settings = { clock, cacheBytes, checkpointBytes, observer, onFailed, onUnreadable };
    const monitor = new Monitor(options, await Database.open(store, settings), observer);

    await monitor.#start(options.membership);

    const stopWatching = clock.onJump?.(() => monitor.wake());
    void monitor.stopped.then(stopWatching);

    return monitor;
  }

  private constructor(options: MonitorOptions, database: Database, observer: Observer) {
    const { system, clock, log, access } = options;

    this.system = system;
    this.clock = clock;
    this.logBook = new LogBook(clock, log);
    this.log = this.logBook.write;
    this.executorOf = options.executorOf ?? executorOf;
    this.observer = observer;
    this.database = database;
    this.locks = new LockTable(clock, system.limits);
    this.tables = new TableControl(this);
    this.transactions = new Coordinator(this);
    this.pushes = new Pushes(database);
    this.idempotency = new Idempotency(this);
    this.access = new Access(this, access);
    this.audit = new AuditLog(this);
    this.operations = new Operations(this);
    this.groups = new Map(
      system.groups.map((group) => [group.name, new ServiceGroup(this, group)]),
    );
    this.mcf = new MessageLayer(this);
    this.root = buildTree(this, [
      ...this.mcf.processes,
      this.idempotency.expiries,
      this.access.tokens.expiries,
      this.connections,
    ]);
  }

  get isServing(): boolean {
    return this.#phase === "serving";
  }

  get isStopping(): boolean {
    return this.#phase === "stopping";
  }

  /** Resolves when the monitor has stopped, with the error if a failure stopped it. */
  get stopped(): Promise<Error | undefined> {
    return this.#stopped.promise;
  }

  /** A group that the system is known to have. */
  group(name: string): ServiceGroup {
    return this.groups.get(name) as ServiceGroup;
  }

  /** Has all who wait for messages or timers look again, after a change that did not tell them. */
  wake(): void {
    for (const process of this.mcf.processes) process.wake?.();
    this.mcf.wakeReaders();
    this.cluster?.forwarder.wake();
  }

  /** The way of every call that a handler makes, within its transaction or outside it. */
  deliver(transaction: Transaction, call: Call, options: DeliveryOptions): Promise<Uint8Array> {
    if (this.cluster) return this.cluster.deliver(transaction, call, options);
    if (call.node !== undefined) throw notInCluster(call.node);

    const { group, service, body } = call;
    const handler = this.system.service(group, service, "handler");

    return this.group(group).deliver(transaction, { handler, body }, options);
  }

  checkServing(): void {
    if (!this.isServing) throw this.#failure ?? stopping();
  }

  /**
   * The way in for all work from outside. Its result or its error is held back until all that it
   * wrote or saw is on disk, and a stop waits for it.
   */
  async admit<T>(work: () => Awaitable<T>): Promise<T> {
    this.checkServing();
    if (this.#requests >= this.system.limits.requests) throw overloaded();

    this.#requests++;

    try {
      return await work();
    } finally {
      try {
        await this.database.synced();
      } finally {
        if (--this.#requests === 0) this.#onDrained?.();
      }
    }
  }

  /** Refuses new work, lets running work finish within `limits.drainMs`, and completes the tables. */
  stop(): Promise<Error | undefined> {
    if (this.#phase !== "stopping") {
      this.#phase = "stopping";
      this.#drainAndClose().then(
        () => this.#stopped.resolve(this.#failure),
        (error) => this.#stopped.resolve(this.#failure ?? error),
      );
    }

    return this.stopped;
  }

  /** Stops at once, because going on would not be safe. */
  fail(error: Error): void {
    this.#failure ??= error;
    this.transactions.rollbackAll(error);
    void this.stop();
  }

  async #start(membership: Membership | undefined): Promise<void> {
    try {
      await checkNotMoved(this.database);
      await this.decisions.open();
      await this.inDoubt.open();
      await this.resources.open(this);
      await this.tables.open();

      this.cluster = await Cluster.of(this, membership);
      await this.cluster?.open();
      await this.root.start((error) => this.fail(error as Error));
    } catch (error) {
      this.fail(error as Error);
    }

    if (this.#phase === "starting") this.#phase = "serving";
    else throw await this.stopped;
  }

  async #drainAndClose(): Promise<void> {
    const drained = Promise.withResolvers<void>();
    const giveUp = (): void => {
      this.transactions.rollbackAll(stopping());
      drained.resolve();
    };
    const timer = this.clock.setTimeout(giveUp, this.system.limits.drainMs);

    this.#onDrained = drained.resolve;
    this.mcf.wakeReaders();
    this.logBook.close();
    if (this.#requests > 0 && !this.#failure) await drained.promise;

    await this.root.stop();
    this.root.abandon();
    this.clock.clearTimeout(timer);
    this.transactions.rollbackAll(stopping());

    this.decisions.close();
    await this.cluster?.close(stopping());
    await this.resources.close();
    await this.database.close().finally(() => this.observer.tracer?.close());
  }
}

function stopping(): SyncpointError {
  return new SyncpointError(
    "DCRPCER_OLTF_NOT_UP",
    "The node is stopping. Try again when it is back.",
  );
}

function overloaded(): SyncpointError {
  return new SyncpointError(
    "DCRPCER_SERVER_BUSY",
    "The node has too many unanswered requests. Try again shortly.",
  );
}
