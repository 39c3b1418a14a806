import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { type Pages, pagesRule } from "../../protocol/http/page-routes.ts";
import { quote } from "../../protocol/names.ts";
import { checkOptions, type Rules, rules, withDefaults } from "../../protocol/options.ts";
import { Table } from "../../storage/tables/table.ts";
import type { AccessOptions } from "../access/access-options.ts";
import { Policy } from "../access/policy.ts";
import { Ist } from "../cluster/shared-tables/ist.ts";
import { type Group, isGroup } from "../groups/group-definition.ts";
import type { Handler } from "../groups/handler-definition.ts";
import {
  type ConnectionDefinition,
  checkConnections,
  connectionsRule,
} from "../mcf/connections/connection-definition.ts";
import {
  MessageDirectory,
  type MessagingOptions,
  messagingRules,
} from "../mcf/message-directory.ts";
import { isResource, type Resource } from "../resources/resource.ts";
import { groupsUnder } from "../supervision/build-tree.ts";
import { isSupervisor, type SupervisorDefinition } from "../supervision/supervisor-definition.ts";
import { defaultLimits, type Limits, limitRules } from "./limits.ts";
import { type Asker, indexByName, unknownName } from "./lookup.ts";

export interface SystemOptions<Groups extends readonly Group[] = readonly Group[]>
  extends MessagingOptions {
  /** They start in this order. */
  groups: Groups;
  tables?: readonly (Table | Ist)[];
  connections?: readonly ConnectionDefinition[];
  pages?: Pages;
  /** Outside databases that commit with the system. */
  resources?: readonly Resource[];
  supervisors?: readonly SupervisorDefinition[];
  limits?: Partial<Limits>;
  /** Who may use what. Without it everything is open, and the node stays on loopback. */
  access?: AccessOptions;
}

const systemRules: Rules<SystemOptions> = {
  groups: rules.required(rules.listOf("what spp() and mhp() return", isGroup)),
  tables: rules.listOf(
    "what tam(), dam(), counter() and ist() return",
    (it) => it instanceof Table || it instanceof Ist,
  ),
  ...messagingRules,
  connections: connectionsRule,
  pages: pagesRule,
  resources: rules.listOf("what postgres() returns", isResource),
  supervisors: rules.listOf("what supervisor() returns", isSupervisor),
  limits: rules.object,
  access: rules.object,
};

/** Everything that a node runs, checked and indexed. It holds no state. `defineSystem` makes one. */
export class System<Groups extends readonly Group[] = readonly Group[]> {
  readonly groups: Groups;
  readonly tables: readonly Table[];
  /** @internal */
  readonly sharedTables: readonly Ist[];
  readonly pages: Pages | undefined;
  readonly resources: readonly Resource[];
  readonly supervisors: readonly SupervisorDefinition[];
  readonly limits: Limits;
  /** @internal */
  readonly messaging: MessageDirectory;
  readonly connections: readonly ConnectionDefinition[];
  /** @internal */
  readonly access: Policy | undefined;
  readonly #groups: ReadonlyMap<string, Group>;
  readonly #tables: ReadonlyMap<string, Table>;

  constructor(options: SystemOptions<Groups>) {
    checkOptions<SystemOptions>("The system", options, systemRules);
    checkOptions("The system's limits", options.limits ?? {}, limitRules);

    const tables = [...indexByName("tables", options.tables ?? []).values()];

    this.groups = options.groups;
    this.tables = tables.filter((table) => table instanceof Table);
    this.sharedTables = tables.filter((table) => table instanceof Ist);
    this.pages = options.pages;
    this.resources = [...indexByName("resources", options.resources ?? []).values()];
    this.supervisors = options.supervisors ?? [];
    this.limits = withDefaults(defaultLimits, options.limits);
    this.#groups = indexByName("groups", this.groups);
    this.#tables = indexByName("tables", this.tables);
    this.messaging = new MessageDirectory(this.groups, options);
    this.connections = checkConnections(options.connections ?? [], this.messaging);
    this.access = options.access && new Policy(options.access, this.groups, this.messaging);
    this.#checkSupervised();
  }

  /** @internal */
  lists(table: Table): boolean {
    return this.#tables.get(table.name)?.admits(table) ?? false;
  }

  /** @internal Finds a service. To a client, an internal group is as if it did not exist. */
  service(group: string, service: string, asker: Asker): Handler {
    const found = this.#groups.get(group);

    if (found?.kind !== "spp" || (found.settings.internal && asker === "client")) {
      throw unknownName("DCRPCER_NO_SUCH_SERVICE_GROUP", `service group ${quote(group)}`, asker);
    }

    const handler = found.handlers.get(service);
    if (handler) return handler;

    throw unknownName("DCRPCER_NO_SUCH_SERVICE", `service ${quote(service)} in "${group}"`, asker);
  }

  #checkSupervised(): void {
    const supervised = indexByName("supervised groups", this.supervisors.flatMap(groupsUnder));

    for (const [name, group] of supervised) {
      if (this.#groups.get(name) === group) continue;

      const message = `A supervisor lists the group "${name}". Add it to the system's groups too.`;
      throw new SyncpointError("INVALID_DEFINITION", message);
    }
  }
}

/**
 * Puts a system together. Make it the default export of the file that `syncpoint start` is given.
 *
 * @example
 * export default defineSystem({ groups: [bank], tables: [accounts], terminals: [terminal("audit")] });
 */
export function defineSystem<const Groups extends readonly Group[]>(
  options: SystemOptions<Groups>,
): System<Groups> {
  return new System(options);
}
