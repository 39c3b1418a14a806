import {
  createLocalJWKSet,
  createRemoteJWKSet,
  errors,
  type JWK,
  type JWTPayload,
  type JWTVerifyGetKey,
  jwtVerify,
} from "jose";
import type { Clock } from "../../protocol/clock.ts";
import { messageOf, SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import type { Log } from "../../protocol/log.ts";
import type { JwtOptions } from "./access-options.ts";
import { type Identity, identityOf } from "./identity.ts";

const MAX_SUBJECT_LENGTH = 255;

export type JwtVerifier = (token: string) => Promise<Identity | undefined>;

/** Checks tokens of an outside issuer. One without a subject or an expiry is refused. */
export function jwtVerifier(options: JwtOptions, clock: Clock, log: Log): JwtVerifier {
  const { issuer, audience, secret, rolesClaim = "roles", terminalsClaim = "terminals" } = options;
  const keys = keysOf(options, log);
  const algorithms = secret === undefined ? undefined : ["HS256", "HS384", "HS512"];

  return async (token) => {
    try {
      const { payload } = await jwtVerify(token, keys, {
        issuer,
        audience,
        algorithms,
        requiredClaims: ["sub", "exp"],
        currentDate: new Date(clock.now()),
      });
      const { sub: name, exp = 0 } = payload;
      if (!isSubject(name)) return undefined;

      const caller = { name, roles: listOf(payload, rolesClaim) };
      return identityOf(caller, listOf(payload, terminalsClaim), exp * 1000);
    } catch (error) {
      if (error instanceof SyncpointError) throw error;
      return undefined;
    }
  };
}

function keysOf({ secret, keys, jwksUrl = "" }: JwtOptions, log: Log): JWTVerifyGetKey {
  if (secret !== undefined) return () => new TextEncoder().encode(secret);
  if (keys) return createLocalJWKSet({ keys: keys as JWK[] });

  const published = createRemoteJWKSet(new URL(jwksUrl));

  // An issuer that is down is no fault of the token, and its holder should try again.
  return (header, token) =>
    published(header, token).catch((error) => {
      if (isTokensFault(error)) throw error;

      log("warn", `The keys of the JWT issuer cannot be fetched: ${messageOf(error)}`);
      throw new SyncpointError("NODE_UNREACHABLE", "The token's issuer cannot be reached.");
    });
}

function isTokensFault(error: unknown): boolean {
  return (
    error instanceof errors.JWKSNoMatchingKey ||
    error instanceof errors.JWKSMultipleMatchingKeys ||
    error instanceof errors.JOSENotSupported
  );
}

function isSubject(name: unknown): name is string {
  if (typeof name !== "string" || /^(?:node|connection):/.test(name)) return false;
  return name.length > 0 && name.length <= MAX_SUBJECT_LENGTH && name.isWellFormed();
}

/** A claim is an array of strings or, as `scope` is, one string with spaces between. */
function listOf(payload: JWTPayload, claim: string): string[] {
  const value =
    payload[claim] ?? claim.split(".").reduce<unknown>((it, step) => Object(it)[step], payload);

  if (typeof value === "string") return value.split(" ").filter(Boolean);
  return Array.isArray(value) ? value.filter((item) => typeof item === "string") : [];
}
