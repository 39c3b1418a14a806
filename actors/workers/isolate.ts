import type { GroupOptions } from "../groups/group-definition.ts";
import { type GroupCode, noteDefinition } from "./origin.ts";

/** Each handler that runs takes a thread, so a worker group has fewer slots than a shared one. */
const DEFAULT_CONCURRENCY = 8;

/** Readies a group that is being defined to run in workers, if its options ask for that. */
export function isolate<Code extends GroupCode>(
  name: string,
  { isolation, resident = 1, concurrency = Math.max(DEFAULT_CONCURRENCY, resident) }: GroupOptions,
  code: Code,
): Code {
  if (isolation !== "worker") return code;

  const origin = noteDefinition(name, code);
  return { ...code, settings: { ...code.settings, concurrency, origin } };
}
