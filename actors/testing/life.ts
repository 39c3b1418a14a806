import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { MemoryStore } from "../../storage/memory/memory-store.ts";
import type { Monitor } from "../node/monitor.ts";
import { SyncpointNode } from "../node/node.ts";
import { type StartOptions, start } from "../node/start.ts";
import type { System } from "../system/system.ts";
import { CrashableStore, type CrashPoint } from "./crashable-store.ts";
import type { Idleness } from "./idleness.ts";
import type { ManualClock } from "./manual-clock.ts";

/** What the lives of a test's node have in common. */
export interface Surroundings extends Pick<StartOptions, "log" | "openConnections"> {
  executorOf?: Monitor["executorOf"];
  clock: ManualClock;
  data: MemoryStore;
  idleness: Idleness;
}

/** A node under test, from a start to a stop or a crash. */
export class Life {
  readonly node: SyncpointNode;
  readonly monitor: Monitor;
  readonly #store: CrashableStore;
  readonly #surroundings: Surroundings;

  static async begin(system: System, surroundings: Surroundings, port = 0): Promise<Life> {
    const { data, idleness, ...options } = surroundings;
    const store = new CrashableStore(data);
    const node = await start(system, { ...options, port, store });

    return new Life(node, store, surroundings);
  }

  private constructor(node: SyncpointNode, store: CrashableStore, surroundings: Surroundings) {
    this.node = node;
    this.monitor = SyncpointNode.monitorOf(node);
    this.#store = store;
    this.#surroundings = surroundings;
  }

  readonly settle = (): Promise<void> => this.#surroundings.idleness.of(this.monitor);

  async crash(point?: CrashPoint): Promise<void> {
    const cut = Promise.withResolvers<void>();
    const spring = (): void => {
      this.#store.cut();
      this.monitor.fail(new SyncpointError("DCRPCER_OLTF_NOT_UP", "The test crashed the node."));
      cut.resolve();
    };

    if (point) this.#store.setTrap(point, spring);
    else spring();

    await cut.promise;
    await this.ended();
  }

  /** Ends it cleanly, unless it is ending already. */
  async stop(): Promise<void> {
    void this.monitor.stop();
    await this.ended();
  }

  /** A stop has time limits, which a handler or an `onStop` that hangs needs the clock to reach. */
  async ended(): Promise<void> {
    const { clock, idleness } = this.#surroundings;

    while (!(await idleness.awaits(this.node.stopped))) {
      await clock.advance(this.monitor.system.limits.drainMs);
    }
  }
}
