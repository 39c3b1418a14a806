import type { Definition } from "../read/definition.ts";
import type { Statement } from "../read/statements.ts";
import { placeOf, type Report } from "./report.ts";

export const NO_LIMIT = "0 asks for no limit, and here the system's own limit stays";

/** An operand that counts, from whichever file. */
export interface Found {
  readonly statement: Statement;
  readonly text: string;
  readonly number: number;
  applied(effect: string): void;
  unused(reason: string): void;
}

export function found(statement: Statement, report: Report): Found {
  const text = statement.values[0]?.text ?? "";

  return {
    statement,
    text,
    number: Number(text),
    applied: (effect) => report.applied(statement, effect),
    unused: (reason) => report.unused(statement, reason),
  };
}

/** Looks operands up in several definitions, of which the first to set one wins. */
export class Precedence {
  readonly #definitions: readonly Definition[];
  readonly #report: Report;

  constructor(definitions: readonly (Definition | undefined)[], report: Report) {
    this.#definitions = definitions.filter((definition) => definition !== undefined);
    this.#report = report;
  }

  find(name: string): Found | undefined {
    const [winner, ...losers] = this.#definitions.flatMap((it) => it.get(name) ?? []);
    if (!winner) return undefined;

    for (const loser of losers) this.#report.unused(loser, `${placeOf(winner.at)} comes first`);
    return found(winner, this.#report);
  }

  findOrDefault(name: string): Found | undefined {
    const fallback = this.#definitions[0]?.fallback(name);
    return this.find(name) ?? (fallback && found(fallback, this.#report));
  }

  /** Applies the shortest of some time limits in seconds to `option`, and gives its milliseconds. */
  timeLimit(option: string, ...names: string[]): number | undefined {
    const limits = names.flatMap((name) => this.find(name) ?? []);
    const [shortest] = limits.filter((it) => it.number > 0).sort((a, b) => a.number - b.number);

    for (const limit of limits) {
      limit.unused(
        limit.number > 0 ? `${shortest?.statement.name} is as short or shorter` : NO_LIMIT,
      );
    }

    shortest?.applied(`${option} is ${shortest.number * 1000}`);
    return shortest && shortest.number * 1000;
  }
}
