import type { Caller } from "../../protocol/access/caller.ts";
import { MAX_DELAY_MS } from "../../protocol/clock.ts";
import { quote } from "../../protocol/names.ts";
import type { Handler } from "../groups/handler-definition.ts";
import type { Monitor } from "../node/monitor.ts";
import type { AccessRule } from "./access-options.ts";
import type { Identity } from "./identity.ts";
import { isAdministrator, meets, refusal, wrongToken } from "./roles.ts";

/** One sender's standing with the node. Every transport asks it before every request. */
export class Pass {
  readonly caller: Caller | undefined;
  readonly #monitor: Monitor;
  readonly #identity: Identity | undefined;
  /** Whose share of the rate limit it uses. */
  readonly #account: string;
  readonly #watchers = new Set<() => void>();
  #isRevoked = false;

  constructor(monitor: Monitor, identity: Identity | undefined, address = "") {
    this.caller = identity?.caller;
    this.#monitor = monitor;
    this.#identity = identity;
    this.#account = identity ? `caller ${identity.caller.name}` : `address ${address}`;
  }

  get isValid(): boolean {
    return !this.#isRevoked && this.#remainingMs > 0;
  }

  get isWatched(): boolean {
    return this.#watchers.size > 0;
  }

  /** For a request that names no handler, such as a begin. The caller needs some service to call. */
  allowCaller(): void {
    this.#allow(this.#monitor.system.access?.ofSomeService ?? "anyone", "may call no service");
    this.#monitor.access.rateLimit?.take(this.#account);
  }

  allowHandler(handler: Handler): void {
    const rule = this.#monitor.system.access?.ofHandler(handler) ?? "anyone";

    this.#allow(rule, `has no role that may use ${handler.path}`);
    this.#monitor.access.rateLimit?.take(this.#account);
  }

  /** A member of a family needs the family's role, and must be the caller's own as well. */
  allowTerminal(name: string): void {
    const { access, messaging } = this.#monitor.system;
    const declared = messaging.terminal(name, "client").name;
    const rule = access?.ofTerminal(declared) ?? "anyone";

    this.#allow(rule, `has no role that may use the terminal ${quote(name)}`);
    if (rule === "anyone" || declared === name || this.#owns(name, declared)) return;

    throw refusal(this.caller, `does not own the terminal ${quote(name)}`);
  }

  revoke(): void {
    this.#isRevoked = true;
    for (const watcher of [...this.#watchers]) watcher();
  }

  /** Calls `listener` when the pass stops being valid, unless the function returned is called. */
  onEnded(listener: () => void): () => void {
    const { clock } = this.#monitor;
    let timer: unknown;

    const stop = (): void => {
      this.#watchers.delete(look);
      if (timer !== undefined) clock.clearTimeout(timer);
    };

    const look = (): void => {
      if (!this.isValid) {
        stop();
        queueMicrotask(listener);
      } else if (this.#remainingMs < Infinity) {
        timer = clock.setTimeout(look, Math.min(this.#remainingMs, MAX_DELAY_MS));
      }
    };

    this.#watchers.add(look);
    look();
    return stop;
  }

  get #remainingMs(): number {
    const expiresAt = this.#identity?.expiresAt;
    return expiresAt === undefined ? Infinity : expiresAt - this.#monitor.clock.now();
  }

  #allow(rule: AccessRule, reason: string): void {
    if (!this.isValid) throw wrongToken();
    if (!meets(this.caller, rule)) throw refusal(this.caller, reason);
  }

  #owns(name: string, family: string): boolean {
    const { caller, terminals } = this.#identity as Identity;
    if (name === family.slice(0, -1) + caller.name || isAdministrator(caller)) return true;

    return terminals.some((it) =>
      it.endsWith("*") ? name.startsWith(it.slice(0, -1)) : it === name,
    );
  }
}
