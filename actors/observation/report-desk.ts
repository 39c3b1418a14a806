import type { Caller } from "../../protocol/access/caller.ts";
import type { Credential, Reception } from "../../protocol/access/reception.ts";
import type { Reports } from "../../protocol/http/report-routes.ts";
import { hasOperatorRole, meets, noToken } from "../access/roles.ts";
import type { Monitor } from "../node/monitor.ts";
import { describeHandlers, type HandlerDescription } from "./handler-descriptions.ts";
import { openApiOf } from "./openapi.ts";

/** Serves `/metrics` and `/openapi.json`. Without access rules they are as open as the node. */
export class ReportDesk implements Reports {
  readonly #monitor: Monitor;
  readonly #reception: Reception;
  #routed: HandlerDescription[] | undefined;

  constructor(monitor: Monitor, reception: Reception) {
    this.#monitor = monitor;
    this.#reception = reception;
  }

  /** Metrics name every handler and show the volume of business, so they are for operators. */
  async metrics(credential: Credential): Promise<{ text: string; contentType: string }> {
    const monitor = this.#monitor;
    if (this.#reception.hasRules) await this.#reception.identify(credential, "node:viewer");

    const { scrape } = await import("./metrics.ts");
    return monitor.admit(() => scrape(monitor));
  }

  /** A sender learns only of the handlers that it may use. An operator sees all that have routes. */
  async openApi(credential: Credential): Promise<object> {
    const { system } = this.#monitor;
    const { access } = system;
    const caller = await this.#callerOf(credential);
    const seesAll = caller !== undefined && hasOperatorRole(caller, "node:viewer");

    this.#routed ??= describeHandlers(system).filter(({ route }) => route !== undefined);

    const handlers = this.#routed.flatMap((handler) => {
      const rule = access?.ofHandler({ path: `${handler.group}/${handler.name}` }) ?? "anyone";
      return seesAll || meets(caller, rule) ? { ...handler, needsToken: rule !== "anyone" } : [];
    });

    const terminalRules = Array.from(
      system.messaging.terminals.keys(),
      (name) => access?.ofTerminal(name) ?? "anyone",
    ).filter((rule) => seesAll || meets(caller, rule));

    const terminals = { needsToken: terminalRules.some((rule) => rule !== "anyone") };
    return openApiOf(handlers, terminalRules.length > 0 ? terminals : undefined);
  }

  async #callerOf(credential: Credential): Promise<Caller | undefined> {
    const { access } = this.#monitor.system;
    if (!access) return undefined;

    if (credential.token !== undefined) return this.#reception.identify(credential);
    if (access.hasOpenRule) return undefined;

    throw noToken();
  }
}
