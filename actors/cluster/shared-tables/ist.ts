import { Buffer } from "node:buffer";
import { decode, encode } from "../../../protocol/codec/msgpack.ts";
import { SyncpointError } from "../../../protocol/errors/syncpoint-error.ts";
import { checkName } from "../../../protocol/options.ts";
import { encodeKey, type Key } from "../../../storage/keys/key.ts";
import { type BranchContext, scopeOf } from "../../context/branch-context.ts";
import type { Scope } from "../../context/scope.ts";

/** Both leave room under the limits of a NATS server as it is installed. */
const MAX_RECORD_BYTES = 512 << 10;
const MAX_KEY_BYTES = 512;

/** A table that all nodes share. It takes no locks and no part in transactions: the last write wins. */
export class Ist<Value = unknown, K extends Key = Key> {
  readonly kind = "ist";
  readonly name: string;

  constructor(name: string) {
    checkName("a table", name);
    this.name = name;
  }

  /** Gives `undefined` if there is no such record. */
  read(ctx: BranchContext, key: K): Promise<Value | undefined> {
    return this.#operate(ctx, async ({ port }) => {
      const bytes = await port.perform("readShared", this.#placeOf(key));
      return bytes && decode<Value>(bytes);
    });
  }

  /** Takes effect at once on every node, and no rollback takes it back. */
  write(ctx: BranchContext, key: K, value: Value): Promise<void> {
    return this.#operate(ctx, ({ port }) => {
      const bytes = encode(value, "The record");
      if (bytes.length > MAX_RECORD_BYTES) throw this.#tooLarge("record", MAX_RECORD_BYTES);

      return port.perform("writeShared", { ...this.#placeOf(key), value: bytes });
    });
  }

  delete(ctx: BranchContext, key: K): Promise<void> {
    return this.#operate(ctx, ({ port }) =>
      port.perform("writeShared", { ...this.#placeOf(key), value: null }),
    );
  }

  #operate<T>(ctx: BranchContext, work: (scope: Scope) => Promise<T>): Promise<T> {
    const scope = ctx && scopeOf(ctx);

    if (!scope) {
      const message = `The first argument of an operation on "${this.name}" must be the handler's ctx.`;
      throw new SyncpointError("DCTRNER_PROTO", message);
    }

    return scope.operate(() => work(scope));
  }

  #placeOf(key: K): { table: string; key: string } {
    const bytes = Buffer.from(encodeKey(key));
    if (bytes.length > MAX_KEY_BYTES) throw this.#tooLarge("key", MAX_KEY_BYTES);

    return { table: this.name, key: bytes.toString("base64url") };
  }

  #tooLarge(what: string, limit: number): SyncpointError {
    const message = `A ${what} of the table "${this.name}" may have ${limit} bytes.`;
    return new SyncpointError("DCISTER_BUFOV", message);
  }
}

/**
 * Declares an IST table. List it in the system's `tables`.
 *
 * @example
 * const rates = ist<number>("rates");
 * await rates.write(ctx, "EUR", 1.08);
 */
export function ist<Value = unknown, K extends Key = Key>(name: string): Ist<Value, K> {
  return new Ist(name);
}
