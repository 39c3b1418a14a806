import type { Monitor } from "../node/monitor.ts";
import { WorkerExecutor } from "../workers/worker-executor.ts";
import type { Executor } from "./executor.ts";
import type { Group } from "./group-definition.ts";
import { SharedExecutor } from "./shared-executor.ts";

/** Where a group's `isolation` has its code run. */
export function executorOf(monitor: Monitor, group: Group): Executor {
  return new (group.settings.origin ? WorkerExecutor : SharedExecutor)(monitor, group);
}
