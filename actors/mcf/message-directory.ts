import { isName, quote } from "../../protocol/names.ts";
import { type Rules, rules } from "../../protocol/options.ts";
import type { Group } from "../groups/group-definition.ts";
import { type Asker, indexByName, unknownName } from "../system/lookup.ts";
import type { Application, Mhp } from "./mhp.ts";
import { isTerminal, type TerminalDefinition } from "./terminals/terminal-definition.ts";

/** The message layer's part of a system's options. */
export interface MessagingOptions {
  terminals?: readonly TerminalDefinition[];
}

export const messagingRules: Rules<MessagingOptions> = {
  terminals: rules.listOf("what terminal() returns", isTerminal),
};

/** A system's applications and terminals, by name. */
export class MessageDirectory {
  readonly applications: ReadonlyMap<string, Application>;
  readonly terminals: ReadonlyMap<string, TerminalDefinition>;
  readonly #internalGroups: ReadonlySet<string>;
  /** The longest, which is the most specific, first. */
  readonly #families: readonly TerminalDefinition[];

  constructor(groups: readonly Group[], { terminals = [] }: MessagingOptions) {
    const mhps = groups.filter((group): group is Mhp => group.kind === "mhp");

    this.applications = indexByName(
      "applications",
      mhps.flatMap(({ handlers }) => [...handlers.values()]),
    );
    this.terminals = indexByName("terminals", terminals);
    this.#internalGroups = new Set(
      mhps.filter(({ settings }) => settings.internal).map(({ name }) => name),
    );
    this.#families = terminals
      .filter(({ name }) => name.endsWith("*"))
      .sort((one, other) => other.name.length - one.name.length);
  }

  application(name: string, asker: Asker): Application {
    const found = this.applications.get(name);
    if (found && !(asker === "client" && this.#internalGroups.has(found.group))) return found;

    throw unknownName("DCMCFRTN_72001", `application ${quote(name)}`, asker);
  }

  terminal(name: string, asker: Asker): TerminalDefinition {
    const found = isName(name)
      ? (this.terminals.get(name) ??
        this.#families.find((it) => name.startsWith(it.name.slice(0, -1))))
      : undefined;
    if (found) return found;

    throw unknownName("DCMCFRTN_71008", `terminal ${quote(name)}`, asker);
  }
}
