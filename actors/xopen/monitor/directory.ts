import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../../protocol/names.ts";
import type { Handler } from "../../groups/handler-definition.ts";
import type { Monitor } from "../../node/monitor.ts";

/** What an XATMI service has and a plain one lacks. */
export interface Listing {
  /** The labels of the types that it takes. */
  accepted: string[];
  /** At the node's start. */
  advertised: boolean;
}

export interface Target extends Pick<Handler, "group" | "transaction"> {
  service: string;
  /** A plain service has none. */
  accepted: string[] | undefined;
}

const directories = new WeakMap<Monitor, Directory>();

export function listingOf(handler: Handler): Listing | undefined {
  return (handler as { listing?: Listing }).listing;
}

/** A node's services by the names that XATMI knows them by, which need not say the group. */
export class Directory {
  readonly #monitor: Monitor;
  readonly #byName = new Map<string, Handler[]>();
  readonly #advertised = new Map<string, boolean>();

  static of(monitor: Monitor): Directory {
    const directory = directories.get(monitor) ?? new Directory(monitor);

    directories.set(monitor, directory);
    return directory;
  }

  private constructor(monitor: Monitor) {
    this.#monitor = monitor;

    for (const { kind, handlers } of monitor.system.groups) {
      for (const handler of kind === "spp" ? handlers.values() : []) {
        this.#byName.set(handler.path, [handler]);
        this.#byName.set(handler.name, [...(this.#byName.get(handler.name) ?? []), handler]);
        this.#advertised.set(handler.path, listingOf(handler)?.advertised ?? true);
      }
    }
  }

  isAdvertised(path: string): boolean {
    return this.#advertised.get(path) ?? false;
  }

  advertise(path: string, isAdvertised: boolean): void {
    this.#advertised.set(path, isAdvertised);
  }

  /** A plain service never stands in for an XATMI service of its name, even a withdrawn one. */
  find(name: string): Target {
    const named = this.#byName.get(name) ?? [];
    const candidates = named.some(listingOf) ? named.filter(listingOf) : named;
    const offered = candidates.filter((it) => this.isAdvertised(it.path) || this.#isElsewhere(it));
    const [handler] = offered;

    if (!handler) throw new SyncpointError("TPENOENT", `No service ${quote(name)} is advertised.`);

    if (offered.length > 1) {
      const paths = offered.map(({ path }) => quote(path)).join(" or ");
      throw new SyncpointError("TPENOENT", `Several groups offer ${name}. Call it as ${paths}.`);
    }

    const { group, name: service, transaction } = handler;
    return { group, service, transaction, accepted: listingOf(handler)?.accepted };
  }

  /** Only the node that hosts a group knows what that advertises. */
  #isElsewhere({ group }: Handler): boolean {
    return this.#monitor.cluster?.hosts(group) === false;
  }
}
