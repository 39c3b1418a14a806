import {
  checkName,
  checkOptions,
  type Rules,
  rules,
  withDefaults,
} from "../../protocol/options.ts";
import { type Group, isGroup } from "../groups/group-definition.ts";
import { budgetRules, defaultBudget, type RestartBudget, type RestartStrategy } from "./child.ts";

export interface SupervisorOptions extends Partial<RestartBudget> {
  /** `"one-for-one"` by default. */
  strategy?: RestartStrategy;
  /** They start in this order and stop in the reverse. */
  children: readonly (Group | SupervisorDefinition)[];
}

export interface SupervisorDefinition {
  readonly kind: "supervisor";
  readonly name: string;
  readonly strategy: RestartStrategy;
  readonly budget: RestartBudget;
  readonly children: SupervisorOptions["children"];
}

const supervisorRules: Rules<SupervisorOptions> = {
  ...budgetRules,
  strategy: rules.oneOf("one-for-one", "one-for-all", "rest-for-one"),
  children: rules.required(
    rules.listOf("groups and supervisors", (child) => isGroup(child) || isSupervisor(child)),
  ),
};

export function isSupervisor(value: unknown): value is SupervisorDefinition {
  return (value as SupervisorDefinition | undefined)?.kind === "supervisor";
}

/**
 * Ties the restarts of several groups together. List it in the system's `supervisors`.
 *
 * @example
 * supervisor("pricing", { strategy: "rest-for-one", children: [rates, quotes] });
 */
export function supervisor(name: string, options: SupervisorOptions): SupervisorDefinition {
  checkName("a supervisor", name);
  checkOptions(`The supervisor "${name}"`, options, supervisorRules);

  const { strategy = "one-for-one", children, ...budget } = options;
  return {
    kind: "supervisor",
    name,
    strategy,
    children,
    budget: withDefaults(defaultBudget, budget),
  };
}
