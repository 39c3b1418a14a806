import type { Awaitable } from "../../protocol/awaitable.ts";
import { decode } from "../../protocol/codec/msgpack.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { LogFields, LogLevel } from "../../protocol/log.ts";
import { checkOptions, type Rules, rules } from "../../protocol/options.ts";
import type { BodyOf, ReplyOf } from "../../protocol/signature.ts";
import { MemoryStore } from "../../storage/memory/memory-store.ts";
import type { Context } from "../context/context.ts";
import type { DeadLetter } from "../mcf/failures/error-event.ts";
import type { SyncpointNode } from "../node/node.ts";
import type { Spp } from "../rpc/spp.ts";
import { System } from "../system/system.ts";
import { runProgram } from "../transactions/run-program.ts";
import type { CrashPoint } from "./crashable-store.ts";
import { Idleness } from "./idleness.ts";
import { Life, type Surroundings } from "./life.ts";
import { ManualClock } from "./manual-clock.ts";
import { type StandIn, type Stub, Stubs } from "./stubs.ts";

export interface TestOptions {
  /** Fills the tables before any group starts. */
  seed?(ctx: Context): unknown;
  /** Stubs by `"group/service"` that must be in place from the start, as for a SUP. */
  stubs?: Record<string, (body: never, ctx: Context) => unknown>;
  /** Where the clock starts. 2030-01-01T00:00Z by default. */
  now?: Date | number;
  /** Runs worker groups in real threads. By default they run on the test's own. */
  workers?: boolean;
  /** Opens the system's webhooks, sockets and files. By default their outputs stay queued. */
  openConnections?: boolean;
  /** How long, in real time, a handler may run before it counts as stuck. One second by default. */
  patienceMs?: number;
}

export interface TestRestartOptions {
  /** Another version of the system, to run on the same data. */
  system?: System;
}

export interface LogLine extends LogFields {
  level: LogLevel;
  message: string;
}

const testRules: Rules<TestOptions> = {
  seed: rules.function,
  stubs: rules.object,
  now: { expected: "a Date or a number", test: (it) => Number.isFinite(it?.valueOf()) },
  workers: rules.boolean,
  openConnections: rules.boolean,
  patienceMs: rules.timeLimit,
};

const PROGRAM = { name: "The test's transaction", timeoutMs: 30_000 };
const PAGE_SIZE = 1000;

/** A system in memory, under a test's control. `startTest` makes one. */
export class TestNode {
  readonly clock: ManualClock;
  /** What the node has logged, in all its lives. */
  readonly logs: LogLine[] = [];
  readonly #stubs = new Stubs();
  readonly #surroundings: Surroundings;
  // `start` sets it before anyone has the node.
  #life!: Life;

  static async start(system: System, options: TestOptions): Promise<TestNode> {
    const test = new TestNode(options);

    for (const [path, standIn] of Object.entries(options.stubs ?? {})) {
      const [group = "", service = ""] = path.split("/");
      test.#stubs.add(system.service(group, service, "host"), standIn as StandIn);
    }

    if (options.seed) await seed(system, options.seed, test.#surroundings);
    test.#life = await Life.begin(system, test.#surroundings);
    return test;
  }

  private constructor({
    now,
    workers = false,
    openConnections = false,
    patienceMs = 1000,
  }: TestOptions) {
    this.clock = new ManualClock(now);
    this.#surroundings = {
      clock: this.clock,
      data: new MemoryStore(),
      idleness: new Idleness(patienceMs),
      log: (level, message, fields) => this.logs.push({ ...fields, level, message }),
      executorOf: (monitor, group) => this.#stubs.executorOf(monitor, group, workers),
      openConnections,
    };
  }

  /** The node of the present life. A restart makes another. */
  get node(): SyncpointNode {
    return this.#life.node;
  }

  /** A loopback address, for a client or a browser. It stays the same over restarts. */
  get url(): string {
    return this.node.url;
  }

  get call(): SyncpointNode["call"] {
    return this.node.call.bind(this.node);
  }

  get send(): SyncpointNode["send"] {
    return this.node.send.bind(this.node);
  }

  get fetch(): SyncpointNode["fetch"] {
    return this.node.fetch;
  }

  /**
   * Runs `work` in a transaction, to look at tables or to change them.
   *
   * @example
   * expect(await app.transaction((ctx) => accounts.read(ctx, "alice"))).toEqual({ balance: 5 });
   */
  transaction<T>(work: (ctx: Context) => Awaitable<T>): Promise<T> {
    const { monitor } = this.#life;
    return monitor.admit(() => runProgram(monitor, PROGRAM, work));
  }

  /** Waits until the node is idle, and gives the bodies of a terminal's unacknowledged outputs. */
  async outputs<Body = unknown>(terminal: string): Promise<Body[]> {
    const { monitor } = this.#life;
    const bodies: Body[] = [];

    monitor.system.messaging.terminal(terminal, "host");
    await this.idle();

    for (let after = 0; ; ) {
      const page = await monitor.admit(() => monitor.mcf.outputs.read(terminal, after, PAGE_SIZE));
      if (page.length === 0) return bodies;

      for (const { sequence, body } of page) {
        bodies.push(decode<Body>(body));
        after = sequence;
      }
    }
  }

  /** Waits until the node is idle, and gives the messages that have failed for good. */
  async deadLetters(): Promise<DeadLetter[]> {
    await this.idle();
    return this.#life.monitor.mcf.operations.listDeadLetters({ limit: PAGE_SIZE });
  }

  /**
   * Replaces a service with a function, for every caller.
   *
   * @example
   * const charge = app.stub(payments, "charge", () => ({ receipt: "r-1" }));
   * expect(charge.calls).toEqual([{ cents: 500 }]);
   */
  stub<Target extends Spp, Name extends keyof Target["services"] & string>(
    group: Target,
    service: Name,
    standIn: (
      body: BodyOf<Target["services"][Name]>,
      ctx: Context,
    ) => Awaitable<ReplyOf<Target["services"][Name]>>,
  ): Stub<BodyOf<Target["services"][Name]>>;
  stub<Body = unknown>(
    group: string,
    service: string,
    standIn: (body: Body, ctx: Context) => unknown,
  ): Stub<Body>;
  stub(
    group: Spp | string,
    service: string,
    standIn: (body: unknown, ctx: Context) => unknown,
  ): Stub {
    const name = typeof group === "string" ? group : group?.name;

    return this.#stubs.add(this.#life.monitor.system.service(name, service, "host"), standIn);
  }

  /** Runs all that can run without time passing: queued messages, and those that they queue. */
  idle(): Promise<void> {
    return this.advance(0);
  }

  /** Moves the clock on. Each timer rings at its time, and the node falls idle before the next. */
  async advance(durationMs: number): Promise<void> {
    checkOptions("advance", { durationMs }, { durationMs: rules.required(rules.wholeNumber(0)) });
    await this.clock.advance(durationMs, this.#life.settle);
  }

  /**
   * Ends the node as a power cut would: what is not synced is lost, and requests under way fail.
   * With a `point`, it does so at the next commit that changes anything, and resolves then.
   *
   * @example
   * const crashed = app.crash("afterSync");
   * await expect(app.send("transfer", order, { key: "t-1" })).rejects.toThrow();
   * await crashed;
   */
  async crash(point?: CrashPoint): Promise<void> {
    checkOptions("crash", { point }, { point: rules.oneOf("beforeSync", "afterSync") });
    await this.#life.crash(point);
  }

  /** Starts the node again on the same data, after a clean stop if it still runs. */
  async restart(options: TestRestartOptions = {}): Promise<void> {
    checkOptions("restart", options, { system: rules.object });

    const { system = this.#life.monitor.system } = options;
    const port = Number(new URL(this.url).port);

    await this.stop();
    this.#life = await Life.begin(system, this.#surroundings, port);
  }

  stop(): Promise<void> {
    return this.#life.stop();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }
}

/** A node with the tables and no groups takes the seed, so `onStart` finds it as it would old data. */
async function seed(
  { tables, sharedTables, limits }: System,
  work: (ctx: Context) => unknown,
  surroundings: Surroundings,
): Promise<void> {
  const system = new System({ groups: [], tables: [...tables, ...sharedTables], limits });
  const life = await Life.begin(system, surroundings);

  try {
    await runProgram(life.monitor, { ...PROGRAM, name: "The seed" }, work);
  } finally {
    await life.stop();
  }
}

/**
 * Starts a system in memory, on a clock that moves only when the test moves it.
 *
 * @example
 * await using app = await startTest(system);
 * await app.send("order", { type: "place", id: "o-1" });
 * await app.advance(30 * 86_400_000);
 * expect(await app.outputs("mail")).toEqual(["o-1 has expired"]);
 */
export async function startTest(system: System, options: TestOptions = {}): Promise<TestNode> {
  if (!(system instanceof System)) {
    throw new SyncpointError("INVALID_DEFINITION", "startTest needs what defineSystem() returns.");
  }
  checkOptions("startTest", options, testRules);

  return TestNode.start(system, options);
}
