const TRACEPARENT = /^[\da-f]{2}-(?!0{32})[\da-f]{32}-(?!0{16})[\da-f]{16}-[\da-f]{2}(?=$|-)/;

/** A sender's span, as in W3C Trace Context, which has a malformed one ignored. */
export function traceparentOf(value: unknown): string | undefined {
  return typeof value === "string" ? TRACEPARENT.exec(value)?.[0] : undefined;
}
