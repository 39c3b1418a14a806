import type { Group } from "../groups/group-definition.ts";
import type { Monitor } from "../node/monitor.ts";
import { type Child, defaultBudget, type RestartPolicy } from "./child.ts";
import { Supervisor } from "./supervisor.ts";
import { isSupervisor, type SupervisorDefinition } from "./supervisor-definition.ts";

/**
 * Builds a node's supervision tree. A group that no supervisor lists gets one to itself. When a
 * user's subtree spends its budget it stays shut down and the rest of the node serves on. When
 * the monitor's own `processes` spend theirs, the root fails, and the node with it.
 */
export function buildTree(monitor: Monitor, processes: readonly Child[]): Supervisor {
  const build = (node: Group | SupervisorDefinition, policy: RestartPolicy): Child => {
    if (!isSupervisor(node)) return monitor.group(node.name).lifecycle;

    const children = node.children.map((child) => build(child, "permanent"));
    return new Supervisor(
      { ...node, name: `The supervisor of ${node.name}`, policy, children },
      monitor,
    );
  };

  const { groups, supervisors } = monitor.system;
  const tops = groups.map(
    (group) => supervisors.find((top) => groupsUnder(top).includes(group)) ?? ownSupervisor(group),
  );
  const subtrees = [...new Set(tops)].map((top) => build(top, "temporary"));

  const shape = { policy: "permanent", strategy: "one-for-one" } as const;
  const own = new Supervisor(
    { ...shape, name: "The supervisor of the monitor", budget: defaultBudget, children: processes },
    monitor,
  );
  const budget = { ...defaultBudget, maxRestarts: 0 };

  return new Supervisor(
    { ...shape, name: "The node", budget, children: [...subtrees, own] },
    monitor,
  );
}

export function groupsUnder(supervisor: SupervisorDefinition): Group[] {
  return supervisor.children.flatMap((child) => (isSupervisor(child) ? groupsUnder(child) : child));
}

function ownSupervisor(group: Group): SupervisorDefinition {
  const { name, settings } = group;
  return {
    kind: "supervisor",
    name,
    strategy: "one-for-one",
    budget: settings.budget,
    children: [group],
  };
}
