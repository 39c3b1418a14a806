import type { Caller } from "../../protocol/access/caller.ts";
import { OPERATOR_ROLES, type OperatorRole } from "../../protocol/access/reception.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../protocol/names.ts";
import type { AccessRule } from "./access-options.ts";

/** Whether the caller has this operator's role or a higher one. */
export function hasOperatorRole(caller: Caller, role: OperatorRole): boolean {
  const enough = OPERATOR_ROLES.slice(OPERATOR_ROLES.indexOf(role));
  return enough.some((it) => caller.roles.includes(it));
}

/** An administrator could make a token with any role, so no rule holds one back. */
export function isAdministrator(caller: Caller | undefined): boolean {
  return caller?.roles.includes("node:admin") ?? false;
}

export function meets(caller: Caller | undefined, rule: AccessRule): boolean {
  if (rule === "anyone") return true;
  if (!caller) return false;
  if (rule === "authenticated") return true;

  return rule.some((role) => caller.roles.includes(role)) || isAdministrator(caller);
}

export function noToken(): SyncpointError {
  const message = 'This needs a token. Send the header "Authorization: Bearer <token>".';
  return new SyncpointError("NOT_AUTHENTICATED", message);
}

export function wrongToken(): SyncpointError {
  return new SyncpointError("NOT_AUTHENTICATED", "The token is wrong, expired or revoked.");
}

/** The refusal of a sender that fails a rule. `reason` follows the caller's name. */
export function refusal(caller: Caller | undefined, reason: string): SyncpointError {
  return caller
    ? new SyncpointError("DCRPCER_SECCHK", `${quote(caller.name)} ${reason}.`)
    : noToken();
}
