import manifest from "../../../package.json" with { type: "json" };
import type { GroupStatus } from "../../groups/service-group.ts";
import type { Monitor } from "../../node/monitor.ts";
import { action, query } from "../operation.ts";
import { runningOn } from "../running-on.ts";
import { listGroups } from "./groups.ts";

export interface NodeStatus {
  /** Its id in a cluster. */
  node: string | null;
  version: string;
  pid: number;
  state: "starting" | "serving" | "stopping";
  startedAt: Date;
  hasAccessRules: boolean;
  /** How many are running now. */
  transactions: number;
  deadLetters: number;
  groups: GroupStatus[];
}

export const nodeOperations = {
  status: query({ summary: "the node and its groups", input: {}, run: statusOf }),

  checkpoint: action({
    summary: "fold the journal into the tables now",
    input: {},
    run: ({ database }): Promise<void> => database.checkpoint(),
  }),

  stop: action({
    summary: "let running work finish, then stop the node",
    role: "node:admin",
    input: {},
    run: (monitor): void => void monitor.stop(),
  }),
};

async function statusOf(monitor: Monitor): Promise<NodeStatus> {
  const notServing = monitor.isStopping ? "stopping" : "starting";

  return {
    node: monitor.cluster?.node ?? null,
    version: manifest.version,
    pid: process.pid,
    state: monitor.isServing ? "serving" : notServing,
    startedAt: new Date(monitor.operations.startedAt),
    hasAccessRules: monitor.system.access !== undefined,
    transactions: runningOn(monitor).length,
    deadLetters: await monitor.mcf.operations.countDeadLetters(),
    groups: listGroups(monitor),
  };
}
