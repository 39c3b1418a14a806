/**
 * Turns tokens into passes.
 *
 * Invariant: every valid pass that a connection holds is in `passes`, where a revocation finds it.
 */
import { timingSafeEqual } from "node:crypto";
import type { Caller } from "../../protocol/access/caller.ts";
import type { Awaitable } from "../../protocol/awaitable.ts";
import type { Monitor } from "../node/monitor.ts";
import { type AccessSettings, checkExposure } from "./exposure.ts";
import { type Identity, identityOf } from "./identity.ts";
import type { JwtVerifier } from "./jwt.ts";
import { Logins } from "./logins.ts";
import { Pass } from "./pass.ts";
import { RateLimit } from "./rate-limit.ts";
import { wrongToken } from "./roles.ts";
import { digestOf, idOfToken, Tokens } from "./tokens.ts";
import { users } from "./users.ts";

const MAX_IDLE_PASSES = 10_000;

const ADMINISTRATOR = identityOf({ name: "node:admin", roles: ["node:admin"] });

export class Access {
  readonly tokens: Tokens;
  readonly logins: Logins;
  readonly rateLimit: RateLimit | undefined;
  readonly #monitor: Monitor;
  readonly #settings: AccessSettings;
  /** By token, the oldest first. */
  readonly #passes = new Map<string, Pass>();
  #sweepAt = MAX_IDLE_PASSES;
  #revocations = 0;
  #jwtVerifier: Promise<JwtVerifier> | undefined;

  constructor(monitor: Monitor, settings: AccessSettings = {}) {
    const rate = monitor.system.access?.options.rateLimit;

    this.#monitor = monitor;
    this.#settings = settings;
    this.tokens = new Tokens(monitor, (id) => this.#revoke(id));
    this.logins = new Logins(monitor);
    this.rateLimit =
      rate &&
      new RateLimit(monitor.clock, {
        intervalMs: 1000 / rate.perSecond,
        burst: rate.burst ?? rate.perSecond,
        refusal: `The limit is ${rate.perSecond} requests a second.`,
      });
  }

  /** Throws unless the token is right. */
  authenticate(token: string): Awaitable<Pass> {
    const known = this.#passes.get(token);
    return known?.isValid ? known : this.#verify(token);
  }

  /** The pass of a sender that shows no token. A system without rules needs none. */
  anonymous(address?: string): Pass | undefined {
    return this.#monitor.system.access && new Pass(this.#monitor, undefined, address);
  }

  /** The pass of a party that the system's own code vouches for, such as a connection. */
  passFor(caller: Caller, terminals?: readonly string[]): Pass {
    return new Pass(this.#monitor, identityOf(caller, terminals));
  }

  /** Throws if listening on `host` would open a system with no rules to the network. */
  checkExposure(host: string): void {
    checkExposure(this.#monitor.system, host, this.#settings);
  }

  async #verify(token: string): Promise<Pass> {
    const revocations = this.#revocations;

    this.#monitor.checkServing();
    const identity = await this.#identify(token);

    // The record that was read may have gone since, or another request may have been quicker.
    if (revocations !== this.#revocations || this.#passes.get(token)?.isValid) {
      return this.authenticate(token);
    }

    const pass = identity && new Pass(this.#monitor, identity);
    if (!pass?.isValid) throw wrongToken();

    if (this.#passes.size >= this.#sweepAt) this.#sweep();
    this.#passes.set(token, pass);
    return pass;
  }

  async #identify(token: string): Promise<Identity | undefined> {
    const { adminToken } = this.#settings;

    if (adminToken && timingSafeEqual(digestOf(token), digestOf(adminToken))) return ADMINISTRATOR;
    return idOfToken(token) ? this.tokens.verify(token) : this.#identifyOutsider(token);
  }

  async #identifyOutsider(token: string): Promise<Identity | undefined> {
    const { system, clock, log, database } = this.#monitor;
    const jwt = system.access?.options.jwt;
    if (!jwt) return undefined;

    this.#jwtVerifier ??= import("./jwt.ts").then((it) => it.jwtVerifier(jwt, clock, log));

    const identity = await (await this.#jwtVerifier)(token);
    if (!identity) return undefined;

    // A name owns terminals and idempotency keys, so an outsider may not share one with an insider.
    const { name } = identity.caller;
    const isTaken = (await users.peek(database, name)) || (await this.tokens.isHolder(name));

    return isTaken ? undefined : identity;
  }

  #revoke(id: string): void {
    const prefix = `sp_${id}_`;
    this.#revocations++;

    for (const [token, pass] of this.#passes) {
      if (!token.startsWith(prefix)) continue;

      this.#passes.delete(token);
      pass.revoke();
    }
  }

  #sweep(): void {
    for (const [token, pass] of this.#passes) if (!pass.isWatched) this.#passes.delete(token);
    this.#sweepAt = this.#passes.size + MAX_IDLE_PASSES;
  }
}
