import type { KV } from "@nats-io/kv";
import type { NatsConnection } from "@nats-io/transport-node";
import { reasonOf, SyncpointError } from "../errors/syncpoint-error.ts";
import type { SharedRecords } from "./transport.ts";

/** IST tables, each a key-value bucket named `<cluster>_<table>`. One that exists is used as it is. */
export class NatsRecords implements SharedRecords {
  readonly #prefix: string;
  readonly #connection: () => NatsConnection | undefined;
  readonly #buckets = new Map<string, Promise<KV>>();

  constructor(prefix: string, connection: () => NatsConnection | undefined) {
    this.#prefix = prefix;
    this.#connection = connection;
  }

  async get(table: string, key: string): Promise<Uint8Array | undefined> {
    const entry = await this.#use(table, (bucket) => bucket.get(key));
    return entry?.operation === "PUT" ? entry.value : undefined;
  }

  async put(table: string, key: string, value: Uint8Array | null): Promise<void> {
    await this.#use<unknown>(table, (bucket) =>
      value ? bucket.put(key, value) : bucket.delete(key),
    );
  }

  async #use<T>(table: string, work: (bucket: KV) => Promise<T>): Promise<T> {
    const connection = this.#connection();
    if (!connection) throw unavailable(table, "NATS is away");

    try {
      const bucket = this.#buckets.get(table) ?? this.#open(connection, table);

      this.#buckets.set(table, bucket);
      return await work(await bucket);
    } catch (error) {
      // The server may have come back without the bucket.
      this.#buckets.delete(table);
      throw unavailable(table, `${reasonOf(error)}. It needs JetStream (nats-server -js)`);
    }
  }

  async #open(connection: NatsConnection, table: string): Promise<KV> {
    try {
      const { Kvm } = await import("@nats-io/kv");
      const name = `${this.#prefix}_${table}`;

      // The two packages may each bring their own copy of the core, and so of this type.
      const buckets = new Kvm(connection as unknown as ConstructorParameters<typeof Kvm>[0]);

      // A direct read may come from a replica that is behind.
      return buckets.create(name, { history: 1, allow_direct: false });
    } catch (cause) {
      throw new Error("The package @nats-io/kv is not installed", { cause });
    }
  }
}

function unavailable(table: string, reason: string): SyncpointError {
  return new SyncpointError("DCRPCER_NET_DOWN", `Cannot use the table "${table}": ${reason}.`);
}
