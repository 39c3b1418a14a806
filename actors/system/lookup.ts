import type { ErrorCode } from "../../protocol/errors/error-codes.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";

/** Who looks a name up: a client on the wire, the program that started the node, a handler, or another node. */
export type Asker = "client" | "host" | "handler" | "node";

/** A handler's wrong name is a fault of the system, so its client gets a 500 and not a 404. */
export function unknownName(code: ErrorCode, what: string, asker: Asker): SyncpointError {
  return new SyncpointError(
    code,
    `There is no ${what}.`,
    asker === "handler" ? { status: 500 } : {},
  );
}

/** Refuses two of one name. `kind` is a plural. */
export function indexByName<T extends { name: string }>(
  kind: string,
  items: Iterable<T>,
): Map<string, T> {
  const index = new Map<string, T>();

  for (const item of items) {
    if (index.has(item.name)) {
      const message = `Two ${kind} are named "${item.name}". Each needs a name of its own.`;
      throw new SyncpointError("INVALID_DEFINITION", message);
    }

    index.set(item.name, item);
  }

  return index;
}
