import { GroupLifecycle } from "../groups/group-lifecycle.ts";
import type { Monitor } from "../node/monitor.ts";
import type { Child, RestartPolicy, RestartStrategy } from "../supervision/child.ts";
import { type Standing, Supervisor } from "../supervision/supervisor.ts";

export interface ActorNode {
  name: string;
  kind: "supervisor" | "group" | "process";
  state: string;
  policy: RestartPolicy;
  /** How often it has ended in an error since the node started. */
  failures: number;
  strategy?: RestartStrategy;
  /** The group's bare name, as the operations on groups take it. */
  group?: string;
  /** Why a group is held or shut down. */
  reason?: string;
  running?: number;
  queued?: number;
  children: ActorNode[];
}

/** The supervision tree as it stands. */
export function actorTree(monitor: Monitor): ActorNode {
  return describe(monitor, monitor.root, { isUp: true, failures: 0 });
}

export function failuresIn({ failures, children }: ActorNode): number {
  return children.reduce((sum, child) => sum + failuresIn(child), failures);
}

function describe(monitor: Monitor, child: Child, { isUp, failures }: Standing): ActorNode {
  const common = { name: child.name, policy: child.policy, failures, children: [] };

  if (child instanceof Supervisor) {
    const children = child.children.map((it) => describe(monitor, it, child.standingOf(it)));
    return {
      ...common,
      kind: "supervisor",
      state: child.state,
      strategy: child.strategy,
      children,
    };
  }

  if (child instanceof GroupLifecycle) {
    const group = child.group.name;
    const { state, reason, running, queued } = monitor.group(group).status();

    return { ...common, kind: "group", state, group, reason, running, queued };
  }

  return { ...common, kind: "process", state: isUp ? "running" : "stopped" };
}
