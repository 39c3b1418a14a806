/**
 * Functions cannot be sent to a thread, so a worker gets a group's code by loading the module
 * that defined it. Both threads note each definition here, and arrive at the same name for it.
 */
import { isAbsolute } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { workerData } from "node:worker_threads";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { GroupSettings } from "../groups/group-definition.ts";
import type { Handler } from "../groups/handler-definition.ts";

export const ROLE = "syncpoint-handlers";

/** Whether this thread runs the handlers of a worker group. */
export const isHandlerThread: boolean = workerData?.role === ROLE;

/** Where a group was defined. */
export interface Origin {
  group: string;
  /** The module whose loading defined it. A built binary has none. */
  file: string | undefined;
  /** Tells apart the groups of one name that the module defines. */
  ordinal: number;
}

export interface GroupCode {
  readonly settings: GroupSettings;
  readonly handlers: ReadonlyMap<string, Handler>;
}

const definitions = new Map<string, GroupCode[]>();
const startReached = Promise.withResolvers<void>();
let loadBundle: (() => Promise<unknown>) | undefined;

/** Tells how a built binary, which has no files, loads its system. */
export function declareBundle(load: () => Promise<unknown>): void {
  loadBundle = load;
}

/** Notes a group that the caller's module is defining. */
export function noteDefinition(group: string, code: GroupCode): Origin {
  const file = loadBundle ? undefined : outermostFile();
  const key = keyOf({ group, file });
  const known = definitions.get(key) ?? [];

  definitions.set(key, known);
  return { group, file, ordinal: known.push(code) - 1 };
}

/** What `start` does in a worker: the program that is being loaded goes no further. */
export function parkProgram(): Promise<never> {
  startReached.resolve();
  return new Promise(() => {});
}

/** Loads a group's module, to its end or to where it starts a node. */
export async function loadDefinition(origin: Origin): Promise<GroupCode> {
  const { group, file, ordinal } = origin;
  const loading = file === undefined ? loadBundle?.() : import(pathToFileURL(file).href);

  try {
    await Promise.race([loading, startReached.promise]);
  } catch (error) {
    // A test file loads as far as its first test.
    if (!/Cannot use .* (in a Worker|outside of the test runner)/.test(String(error))) throw error;
  }

  const code = definitions.get(keyOf(origin))?.[ordinal];
  if (code) return code;

  const message =
    `A worker loaded ${file ?? "the system"}, and that did not define the group "${group}". ` +
    "Define it at the top level of a module, before any test or start().";
  throw new SyncpointError("INVALID_DEFINITION", message);
}

function keyOf({ group, file }: Pick<Origin, "group" | "file">): string {
  return `${group} ${file}`;
}

/** The bottom of the stack is the module that is loading, even if a factory defines the group. */
function outermostFile(): string | undefined {
  const { stackTraceLimit } = Error;

  Error.stackTraceLimit = 200;
  const { stack = "" } = new Error("Where a group is defined");
  Error.stackTraceLimit = stackTraceLimit;

  return stack
    .split("\n")
    .filter((frame) => !frame.includes("at async "))
    .map((frame) => /^\s*at (?:[^/\\]*? \()?(.+?)(?::\d+){1,2}\)?$/.exec(frame)?.[1] ?? "")
    .map((place) => (place.startsWith("file:") ? fileURLToPath(place) : place))
    .findLast(isAbsolute);
}
