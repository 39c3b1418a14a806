import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../protocol/names.ts";
import type { Monitor } from "../node/monitor.ts";
import type { Branch } from "../transactions/branch.ts";
import { type Closure, Closures } from "./closures.ts";
import { CrashWatch } from "./crash-watch.ts";
import type { Group } from "./group-definition.ts";
import type { Scheduler } from "./scheduler.ts";

export interface ServiceStatus {
  name: string;
  state: "open" | "shutDown";
  reason?: string;
}

/** Shuts a group or its services down, for an operator or after too many crashes. */
export class GroupControl {
  readonly closures: Closures;
  readonly #monitor: Monitor;
  readonly #group: Group;
  readonly #scheduler: Scheduler;
  readonly #crashes: CrashWatch;

  constructor(monitor: Monitor, group: Group, scheduler: Scheduler) {
    this.closures = new Closures(monitor, group.name);
    this.#monitor = monitor;
    this.#group = group;
    this.#scheduler = scheduler;
    this.#crashes = new CrashWatch(monitor.clock, group.settings.crashLimit);
  }

  get services(): ServiceStatus[] {
    const names = this.#group.kind === "spp" ? [...this.#group.handlers.keys()] : [];

    return names.map((name) => {
      const reason = this.closures.of(name)?.reason;
      return reason === undefined ? { name, state: "open" } : { name, state: "shutDown", reason };
    });
  }

  /** Reads what was closed before a restart. Handlers that started earlier may have called already. */
  async load(): Promise<void> {
    await this.closures.load();

    for (const service of [undefined, ...this.#group.handlers.keys()]) this.#refuseQueued(service);
  }

  /** The error for a request to a service that is shut down, by itself or with its group. */
  refusal(service?: string): SyncpointError | undefined {
    const whole = this.closures.of();
    const closure = whole && whole.kind !== "held" ? whole : service && this.closures.of(service);
    if (!closure) return undefined;

    const subject = this.#nameOf(closure === whole ? undefined : service);
    const message = `${subject} is shut down until it is released: ${closure.reason}.`;
    return new SyncpointError("DCRPCER_SERVICE_CLOSED", message);
  }

  /** Closes the group or a service, or with no closure opens it. */
  change(closure: Closure | undefined, service?: string): Promise<void> {
    if (service !== undefined && !this.services.some(({ name }) => name === service)) {
      const message = `There is no service ${quote(service)} in "${this.#group.name}".`;
      throw new SyncpointError("DCRPCER_NO_SUCH_SERVICE", message);
    }

    const saved = this.closures.set(closure, service);

    this.#refuseQueued(service);
    return saved;
  }

  onFailed(branch: Branch, name: string): void {
    const verdict = this.#crashes.note(branch, name);
    if (verdict) this.impose({ kind: "shutDown", reason: verdict.reason }, verdict.service);
  }

  /** A shutdown that no operator asked for. */
  impose(closure: Closure, service?: string): void {
    const { log } = this.#monitor;
    const subject = this.#nameOf(service);

    log("error", `${subject} is shut down until it is released: ${closure.reason}.`);
    this.change(closure, service).catch((error) =>
      log("error", `${subject} will be open again after a restart.`, { error }),
    );
  }

  #refuseQueued(service: string | undefined): void {
    const refusal = this.refusal(service);
    if (refusal) this.#scheduler.failQueued(refusal, service);
  }

  #nameOf(service: string | undefined): string {
    const { name } = this.#group;
    return service === undefined ? `The group "${name}"` : `The service ${name}/${service}`;
  }
}
