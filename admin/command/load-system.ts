import { statSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { System } from "../../actors/system/system.ts";
import { messageOf, SyncpointError } from "../../protocol/errors/syncpoint-error.ts";

/** The system that a built binary holds. */
export interface BuiltIn {
  name: string;
  load(): Promise<{ default?: unknown }>;
}

/** Imports a user's file, or a binary's own, and gives its default export. */
export async function loadSystem(source: string | BuiltIn): Promise<System> {
  const name = typeof source === "string" ? source : source.name;

  if (typeof source === "string" && !statSync(source, { throwIfNoEntry: false })?.isFile()) {
    throw invalid(`There is no file ${source}. Name the one that exports your system.`);
  }

  const loading: ReturnType<BuiltIn["load"]> =
    typeof source === "string" ? import(pathToFileURL(resolve(source)).href) : source.load();
  const { default: system } = await loading.catch((error) => {
    throw invalid(`${name}: ${explain(error)}`);
  });

  if (system instanceof System) return system;

  throw invalid(
    system?.constructor?.name === System.name
      ? `${name} imports another copy of Syncpoint than this command. Run that copy: bunx syncpoint.`
      : `${name} must end in "export default defineSystem({ ... })".`,
  );
}

/** One line for what an import threw, with the place in the user's code if it is known. */
export function explain(error: unknown): string {
  if (error instanceof SyncpointError) return error.message;
  if (error instanceof AggregateError && error.errors.length > 0) return explain(error.errors[0]);

  const { message = messageOf(error), position, stack } = Object(error);
  const place = position
    ? `${position.file}:${position.line}:${position.column}`
    : /[^\s(]+:\d+:\d+/.exec(String(stack).replace(message, ""))?.[0];

  return place ? `${message} (${place})` : message;
}

function invalid(message: string): SyncpointError {
  return new SyncpointError("INVALID_DEFINITION", message);
}
