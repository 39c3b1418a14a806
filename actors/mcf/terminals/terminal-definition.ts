import { checkName, checkOptions, type Rules, rules } from "../../../protocol/options.ts";
import { type TrafficOptions, trafficRules } from "./traffic-options.ts";

export interface TerminalOptions extends TrafficOptions {
  /** How many outputs may be unacknowledged. Past it a send fails. Ten million by default. */
  queueLimit?: number;
}

export interface TerminalDefinition extends TerminalOptions {
  readonly queueLimit: number;
  readonly kind: "terminal";
  /** A family's name ends in `*`. */
  readonly name: string;
}

const terminalRules: Rules<TerminalOptions> = { ...trafficRules, queueLimit: rules.wholeNumber(1) };

export function isTerminal(value: unknown): value is TerminalDefinition {
  return (value as TerminalDefinition | undefined)?.kind === "terminal";
}

/**
 * Declares a logical terminal or, with a name that ends in `*`, a family of them that come into
 * being on first use.
 *
 * @example
 * defineSystem({ groups, terminals: [terminal("audit"), terminal("pos-*")] });
 */
export function terminal(name: string, options: TerminalOptions = {}): TerminalDefinition {
  checkName("a terminal", typeof name === "string" ? name.replace(/\*$/, "_") : name);
  checkOptions(`The terminal "${name}"`, options, terminalRules);

  return { ...options, kind: "terminal", name, queueLimit: options.queueLimit ?? 10_000_000 };
}
