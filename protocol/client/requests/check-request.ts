import { checkValue } from "../../codec/check-value.ts";
import { SyncpointError } from "../../errors/syncpoint-error.ts";
import { checkIdempotencyKey } from "../../idempotency-key.ts";
import { isName, NAME_RULE, quote } from "../../names.ts";
import { checkOptions } from "../../options.ts";
import { type CallOptions, callRules, requestRules } from "../client-options.ts";
import type { ClientRequest } from "../transport.ts";

/** Throws unless `name` is a name. It will be part of a URL. */
export function checkRemoteName(kind: string, name: unknown): void {
  if (isName(name)) return;

  const message = `${quote(name)} cannot name ${kind}: a name is ${NAME_RULE}.`;
  throw new SyncpointError("DCRPCER_INVALID_ARGS", message);
}

export function checkRequest(request: ClientRequest, options?: CallOptions): void {
  if (request.type === "call") {
    checkRemoteName("a group", request.group);
    checkRemoteName("a service", request.service);
  } else {
    checkRemoteName("an application", request.application);
  }

  checkValue(request.body, "The body");
  if (options === undefined) return;

  const known = request.type === "call" ? callRules : requestRules;

  checkOptions("The request", options, known, "DCRPCER_INVALID_ARGS");
  checkIdempotencyKey(options.key);
  options.signal?.throwIfAborted();
}
