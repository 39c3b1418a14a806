import { SyncpointError } from "./errors/syncpoint-error.ts";

const KEY = /^[\x20-\x7e]{1,255}$/;

/** Throws unless `key` is absent or usable as an idempotency key. */
export function checkIdempotencyKey(key: unknown): asserts key is string | undefined {
  if (key === undefined || (typeof key === "string" && KEY.test(key))) return;

  const message = "An idempotency key must be 1 to 255 printable ASCII characters.";
  throw new SyncpointError("MALFORMED_REQUEST", message);
}
