import { inspect } from "node:util";

const MAX_TEXT_LENGTH = 4096;
const MAX_FIELDS = 32;
const SECRET_NAME = /(?:password|passwd|secret|token|authorization|cookie|api[-_]?key)$/i;

/** A log line's fields as JSON values of bounded size, without those named like a secret. */
export function plainFields(fields: object = {}): Record<string, unknown> {
  const given = Object.entries(fields).filter(([, value]) => value !== undefined);

  return Object.fromEntries(
    given.slice(0, MAX_FIELDS).map(([name, value]) => [shortened(name), plain(name, value)]),
  );
}

export function shortened(text: string): string {
  const kept = text.length > MAX_TEXT_LENGTH ? `${text.slice(0, MAX_TEXT_LENGTH - 1)}…` : text;
  return kept.toWellFormed();
}

/** A line is worth more than its fields, so no value is refused. */
function plain(name: string, given: unknown): unknown {
  const value = replace(name, given);
  if (typeof value === "string") return shortened(value);

  try {
    const text = JSON.stringify(value, replace);
    return text.length > MAX_TEXT_LENGTH ? shortened(text) : JSON.parse(text);
  } catch {
    // It is circular, or no data at all. Only its kind is shown, since a secret may be inside.
    return inspect(value, { depth: -1 });
  }
}

function replace(name: string, value: unknown): unknown {
  if (SECRET_NAME.test(name)) return "[hidden]";
  if (typeof value === "string") return value.toWellFormed();
  if (value instanceof Error) return withCauses(value);
  if (value instanceof Uint8Array) return `[${value.length} bytes]`;

  return typeof value === "bigint" ? String(value) : value;
}

function withCauses(error: Error, depth = 3): string {
  const text = error.stack?.includes(error.message)
    ? error.stack
    : `${error}\n${error.stack ?? ""}`;
  const hasCause = error.cause instanceof Error && depth > 0;

  return hasCause ? `${text}\nCaused by ${withCauses(error.cause as Error, depth - 1)}` : text;
}
