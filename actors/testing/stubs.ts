import { checkOptions, rules } from "../../protocol/options.ts";
import type { Context } from "../context/context.ts";
import type { Executor } from "../groups/executor.ts";
import { executorOf } from "../groups/executor-of.ts";
import type { Group } from "../groups/group-definition.ts";
import type { Handler } from "../groups/handler-definition.ts";
import { SharedExecutor } from "../groups/shared-executor.ts";
import type { Monitor } from "../node/monitor.ts";

/** A function that stands in for a service. */
export interface Stub<Body = unknown> {
  /** The body of each call so far, also of those that were rolled back. */
  readonly calls: readonly Body[];
  /** Puts the real service back. */
  restore(): void;
}

export type StandIn = (body: unknown, ctx: Context) => unknown;

/** The stubs of a test. They outlast restarts, and leave the system's definition as it is. */
export class Stubs {
  readonly #standIns = new Map<string, StandIn>();

  add({ path }: Handler, standIn: StandIn): Stub {
    checkOptions(`The stub of ${path}`, { standIn }, { standIn: rules.required(rules.function) });

    const calls: unknown[] = [];
    const recording: StandIn = (body, ctx) => {
      calls.push(structuredClone(body));
      return standIn(body, ctx);
    };

    this.#standIns.set(path, recording);

    return {
      calls,
      restore: () => void (this.#standIns.get(path) === recording && this.#standIns.delete(path)),
    };
  }

  /** A stub runs on the test's thread, between the schemas of the service that it replaces. */
  executorOf(monitor: Monitor, group: Group, hasWorkers: boolean): Executor {
    const shared = new SharedExecutor(monitor, group);
    const own: Executor = hasWorkers ? executorOf(monitor, group) : shared;

    return {
      loadMs: own.loadMs,
      start: (signal, exit) => own.start(signal, exit),
      retire: (instance) => own.retire?.(instance),
      stop: () => own.stop(),
      run: (branch, delivery) => {
        const handler = this.#standIns.get(delivery.handler.path);
        if (!handler) return own.run(branch, delivery);

        return shared.run(branch, { ...delivery, handler: { ...delivery.handler, handler } });
      },
    };
  }
}
