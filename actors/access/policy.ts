import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../protocol/names.ts";
import type { Group } from "../groups/group-definition.ts";
import type { Handler } from "../groups/handler-definition.ts";
import type { MessageDirectory } from "../mcf/message-directory.ts";
import {
  type AccessOptions,
  type AccessRule,
  accessRule,
  checkAccessOptions,
} from "./access-options.ts";

type Section = "groups" | "services" | "applications" | "terminals";

/** A system's access rules, checked against its names and resolved for each handler and terminal. */
export class Policy {
  readonly options: AccessOptions;
  /** Whether a sender with no token can do anything at all. */
  readonly hasOpenRule: boolean;
  /** Who may use at least one service that is not public. */
  readonly ofSomeService: AccessRule;
  readonly #handlers = new Map<string, AccessRule | undefined>();
  readonly #terminals: ReadonlyMap<string, AccessRule>;

  constructor(options: AccessOptions, groups: readonly Group[], messaging: MessageDirectory) {
    checkAccessOptions(options);

    const services = groups.flatMap((it) => (it.kind === "spp" ? [...it.handlers.values()] : []));
    const ofGroups = rulesOf(options, "groups", new Set(groups.map(({ name }) => name)));
    const ofServices = rulesOf(options, "services", new Set(services.map(({ path }) => path)));
    const ofApplications = rulesOf(options, "applications", messaging.applications);

    this.options = options;
    this.#terminals = rulesOf(options, "terminals", messaging.terminals);

    for (const { kind, name: group, handlers } of groups) {
      for (const { name, path } of handlers.values()) {
        const own = kind === "spp" ? ofServices.get(path) : ofApplications.get(name);
        this.#handlers.set(path, own ?? ofGroups.get(group));
      }
    }

    const all = [options.otherwise, ...this.#handlers.values(), ...this.#terminals.values()];
    this.hasOpenRule = all.includes("anyone");

    const guarded = services.map((it) => this.ofHandler(it)).filter((rule) => rule !== "anyone");
    this.ofSomeService = guarded.includes("authenticated")
      ? "authenticated"
      : [...new Set(guarded.flat())];
  }

  ofHandler({ path }: Pick<Handler, "path">): AccessRule {
    return this.#handlers.get(path) ?? this.options.otherwise ?? [];
  }

  /** `declared` is the terminal's own name, or its family's. */
  ofTerminal(declared: string): AccessRule {
    return this.#terminals.get(declared) ?? this.options.otherwise ?? [];
  }
}

/** A rule under a misspelt name would guard nothing, so it is refused. */
function rulesOf(
  options: AccessOptions,
  section: Section,
  names: { has(name: string): boolean },
): Map<string, AccessRule> {
  const given = Object.entries(options[section] ?? {});

  for (const [name, rule] of given) {
    if (names.has(name) && accessRule.test(rule)) continue;

    const fault = names.has(name)
      ? `must be ${accessRule.expected}`
      : `is not one of the system's ${section}`;
    throw new SyncpointError("INVALID_DEFINITION", `access.${section}: ${quote(name)} ${fault}.`);
  }

  return new Map(given);
}
