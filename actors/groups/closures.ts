import { Collection } from "../../storage/collection.ts";
import type { Monitor } from "../node/monitor.ts";

/** Why a group or a service takes no work. */
export interface Closure {
  /** `"held"` keeps requests waiting. `"shutDown"` refuses them. `"givenUp"` has also stopped it. */
  kind: "held" | "shutDown" | "givenUp";
  reason: string;
}

/** No service can have this name. */
const WHOLE_GROUP = "";

const stored = new Collection<string, [service: string, Closure][]>("groups:closures");

/** What is closed of one group. A change holds at once, and lasts over a restart once it resolves. */
export class Closures {
  readonly #monitor: Monitor;
  readonly #group: string;
  #closures = new Map<string, Closure>();
  #loading: Promise<void> | undefined;

  constructor(monitor: Monitor, group: string) {
    this.#monitor = monitor;
    this.#group = group;
  }

  /** The closure of a service, or of the group itself. */
  of(service: string = WHOLE_GROUP): Closure | undefined {
    return this.#closures.size === 0 ? undefined : this.#closures.get(service);
  }

  load(): Promise<void> {
    this.#loading ??= this.#read();
    return this.#loading;
  }

  async set(closure: Closure | undefined, service: string = WHOLE_GROUP): Promise<void> {
    const { transactions, database } = this.#monitor;

    if (closure) this.#closures.set(service, closure);
    else this.#closures.delete(service);

    await transactions.run(async ({ records }) => {
      // The lock comes first, so that the last of two changes writes the last state.
      await stored.get(records, this.#group);
      await stored.put(records, this.#group, [...this.#closures]);
    });
    await database.synced();
  }

  async #read(): Promise<void> {
    const { database, log } = this.#monitor;
    this.#closures = new Map(await stored.peek(database, this.#group));

    for (const [service, { reason }] of this.#closures) {
      const name = service === WHOLE_GROUP ? this.#group : `${this.#group}/${service}`;
      log("warn", `${name} serves nothing until it is released: ${reason}.`);
    }
  }
}

/** Whether any table, group or service waits for an operator's release. */
export function awaitsRelease({ locks, groups }: Monitor): boolean {
  const statuses = [...groups.values()].map((group) => group.status());
  const closables = statuses.flatMap((status) => [status, ...status.services]);

  return !locks.holds.isEmpty || closables.some(({ reason }) => reason !== undefined);
}
