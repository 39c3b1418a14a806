import { Collection } from "../../../storage/collection.ts";
import { Alarms } from "../../node/alarms.ts";
import type { Monitor } from "../../node/monitor.ts";

/** The other node counts a key's time from its commit, which comes after the pin. */
const MARGIN_MS = 3_600_000;

const pins = new Collection<string, { node: string; expiresAt: number }>("cluster:pins");

/** Remembers which node each request with an idempotency key was passed to, as long as that does. */
export class Pins {
  readonly expiries: Alarms<null>;
  readonly #monitor: Monitor;

  constructor(monitor: Monitor) {
    this.#monitor = monitor;
    this.expiries = new Alarms(monitor, {
      name: "The sweeper of relayed keys",
      space: "cluster:pin-expiries",
      slackMs: 1000,
      onDue: async ({ records }, _, key) => pins.delete(records, key as string),
    });
  }

  async nodeOf(key: string): Promise<string | undefined> {
    return (await pins.peek(this.#monitor.database, key))?.node;
  }

  set(key: string, node: string): Promise<void> {
    const { transactions, clock, system } = this.#monitor;
    const expiresAt = clock.now() + system.limits.idempotencyMs + MARGIN_MS;

    return transactions.run(async (transaction) => {
      await pins.put(transaction.records, key, { node, expiresAt });
      await this.expiries.set(transaction, expiresAt, key, null);
    });
  }

  clear(key: string): Promise<void> {
    return this.#monitor.transactions.run(async (transaction) => {
      const pin = await pins.get(transaction.records, key);

      await pins.delete(transaction.records, key);
      if (pin) await this.expiries.clear(transaction, pin.expiresAt, key);
    });
  }
}
