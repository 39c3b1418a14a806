import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { checkOptions, type Rule, type Rules, rules } from "../../protocol/options.ts";

/** Who may pass: holders of any of the roles, every caller with a valid token, or anyone. */
export type AccessRule = readonly string[] | "authenticated" | "anyone";

export interface JwtOptions {
  /** What `iss` must be. */
  issuer: string;
  /** What `aud` must hold. */
  audience: string;
  /** Where the issuer publishes its keys. Give this, `keys` or `secret`. */
  jwksUrl?: string;
  /** The issuer's public keys, as JWKs. */
  keys?: readonly object[];
  /** A shared secret of 32 characters or more, for HS256, HS384 and HS512. */
  secret?: string;
  /** The claim that lists the roles, `"roles"` by default. Dots lead into an object. */
  rolesClaim?: string;
  /** The claim that lists the caller's terminals, `"terminals"` by default. */
  terminalsClaim?: string;
}

export interface RateLimitOptions {
  /** The steady rate of requests for one caller or, if it is anonymous, one address. */
  perSecond: number;
  /** How many may come at once. As many as `perSecond` by default. */
  burst?: number;
}

/** A system's access rules. The most specific rule decides, and what has none is closed. */
export interface AccessOptions {
  groups?: Readonly<Record<string, AccessRule>>;
  /** By `"group/service"`. */
  services?: Readonly<Record<string, AccessRule>>;
  applications?: Readonly<Record<string, AccessRule>>;
  /** By the name that is declared, such as `"pos-*"`. */
  terminals?: Readonly<Record<string, AccessRule>>;
  /** The rule for all that has no other. */
  otherwise?: AccessRule;
  jwt?: JwtOptions;
  rateLimit?: RateLimitOptions;
  /** How long a login lasts. 8 hours by default. */
  loginMs?: number;
}

export function isRole(value: unknown): value is string {
  return typeof value === "string" && /^[^\s,]{1,128}$/.test(value);
}

export const accessRule: Rule = {
  expected: 'an array of roles, "authenticated" or "anyone"',
  test: (it) =>
    it === "anyone" || it === "authenticated" || (Array.isArray(it) && it.every(isRole)),
};

const accessRules: Rules<AccessOptions> = {
  groups: rules.object,
  services: rules.object,
  applications: rules.object,
  terminals: rules.object,
  otherwise: accessRule,
  jwt: rules.object,
  rateLimit: rules.object,
  loginMs: rules.wholeNumber(1),
};

const jwtRules: Rules<JwtOptions> = {
  issuer: rules.required(rules.string),
  audience: rules.required(rules.string),
  jwksUrl: { expected: "a URL", test: (it) => typeof it === "string" && URL.canParse(it) },
  keys: rules.listOf("JWKs", rules.object.test),
  // A rule's refusal quotes the value, so the secret is checked apart.
  secret: rules.anything,
  rolesClaim: rules.string,
  terminalsClaim: rules.string,
};

const rateLimitRules: Rules<RateLimitOptions> = {
  perSecond: rules.required(rules.wholeNumber(1)),
  burst: rules.wholeNumber(1),
};

const MIN_SECRET_LENGTH = 32;

export function checkAccessOptions(options: AccessOptions): void {
  checkOptions("access", options, accessRules);

  if (options.rateLimit) checkOptions("access.rateLimit", options.rateLimit, rateLimitRules);
  if (options.jwt) checkJwtOptions(options.jwt);
}

function checkJwtOptions(jwt: JwtOptions): void {
  checkOptions("access.jwt", jwt, jwtRules);

  const { jwksUrl, keys, secret } = jwt;

  if ([jwksUrl, keys, secret].filter((source) => source !== undefined).length !== 1) {
    const message = 'access.jwt needs exactly one of "jwksUrl", "keys" and "secret".';
    throw new SyncpointError("INVALID_DEFINITION", message);
  }

  if (secret !== undefined && (typeof secret !== "string" || secret.length < MIN_SECRET_LENGTH)) {
    const message = `access.jwt: "secret" must be a string of ${MIN_SECRET_LENGTH} characters or more.`;
    throw new SyncpointError("INVALID_DEFINITION", message);
  }
}
