import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../../protocol/names.ts";
import { checkOptions, type Rules, rules } from "../../../protocol/options.ts";
import type { MessageDirectory } from "../message-directory.ts";

/** What is held, shut down or released. A terminal's name may be a family's, such as `pos-*`. */
export type ControlTarget = { application: string } | { group: string } | { terminal: string };

/** Input is the taking of messages. Schedule is their handling or, for a terminal, its outputs. */
export type ControlSide = "input" | "schedule";

export type ControlState = "open" | "held" | "shutDown";

export type ControlStates = Record<ControlSide, ControlState>;

export type TargetKind = "application" | "group" | "terminal";

const targetRules: Rules<Partial<Record<TargetKind, string>>> = {
  application: rules.string,
  group: rules.string,
  terminal: rules.string,
};

export function controlKey(kind: TargetKind, name: string): string {
  return `${kind} ${name}`;
}

export function parseTarget(target: ControlTarget): [TargetKind, string] {
  checkOptions("The target", target, targetRules, "DCMCFRTN_72016");

  const [named, ...others] = Object.entries(target).filter(([, name]) => name !== undefined);
  if (named && others.length === 0) return named as [TargetKind, string];

  const message = 'The target needs exactly one of "application", "group" and "terminal".';
  throw new SyncpointError("DCMCFRTN_72016", message);
}

export function checkTarget(directory: MessageDirectory, kind: TargetKind, name: string): void {
  if (kind === "application") directory.application(name, "host");
  else if (kind === "group") directory.group(name);
  else if (!directory.terminals.has(name)) directory.terminal(name, "host");
}

export function parseSides(side: ControlSide | "both"): ControlSide[] {
  if (side === "both") return ["input", "schedule"];
  if (side === "input" || side === "schedule") return [side];

  const message = `The side must be "input", "schedule" or "both", not ${quote(side)}.`;
  throw new SyncpointError("DCMCFRTN_72016", message);
}
