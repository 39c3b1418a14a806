import { SyncpointError } from "../errors/syncpoint-error.ts";
import { quote } from "../names.ts";

/** Reads a query parameter that must be a whole number. An empty one counts as absent. */
export function wholeNumberParameter(
  name: string,
  text: string | undefined,
  least: number,
  most: number = Number.MAX_SAFE_INTEGER,
): number | undefined {
  if (text === undefined || text === "") return undefined;
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);

  const message = `"${name}" must be a whole number from ${least} to ${most}, not ${quote(text)}.`;
  throw new SyncpointError("MALFORMED_REQUEST", message);
}
