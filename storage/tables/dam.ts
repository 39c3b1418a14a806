import { andThen } from "../../protocol/awaitable.ts";
import { SyncpointError } from "../../protocol/errors/syncpoint-error.ts";
import { quote } from "../../protocol/names.ts";
import { checkOptions, type Rules, rules } from "../../protocol/options.ts";
import { encodeKey } from "../keys/key.ts";
import { type ReadOptions, readRules, Table, type TableContext } from "./table.ts";

export interface DamOptions {
  /** The length of every block, in bytes. */
  blockSize: number;
  /** How many blocks there are. They are numbered from 0. */
  blocks: number;
}

const damRules: Rules<DamOptions> = {
  blockSize: rules.required(rules.wholeNumber(1, 1 << 20)),
  blocks: rules.required(rules.wholeNumber(1)),
};

/** A file of numbered blocks of one size. `dam` makes one. Only written blocks take up room. */
export class Dam extends Table {
  readonly blockSize: number;
  readonly blocks: number;

  constructor(name: string, options: DamOptions) {
    super("dam", name);
    checkOptions(`The file "${name}"`, options, damRules);
    this.blockSize = options.blockSize;
    this.blocks = options.blocks;
  }

  /** Gives a whole block. One that was never written is all zeros. */
  read(ctx: TableContext, block: number, options: ReadOptions = {}): Promise<Uint8Array> {
    return this.operate(ctx, (records) => {
      checkOptions("read", options, readRules, "DCLCKER_PARAM");

      const stored = records.get(this.space, this.#keyOf(block), options.lock ?? "shared");
      return andThen(stored, (bytes) => this.#padded(bytes ?? new Uint8Array()));
    });
  }

  /** Replaces a block. Fewer bytes than the block size are followed by zeros. */
  write(ctx: TableContext, block: number, bytes: Uint8Array): Promise<void> {
    return this.operate(ctx, (records) =>
      records.put(this.space, this.#keyOf(block), this.#padded(bytes)),
    );
  }

  #keyOf(block: number): string {
    if (Number.isInteger(block) && block >= 0 && block < this.blocks) return encodeKey(block);

    const message = `The file "${this.name}" has blocks 0 to ${this.blocks - 1}, not ${quote(block)}.`;
    throw new SyncpointError("DCDAMER_BNOER", message);
  }

  #padded(bytes: Uint8Array): Uint8Array {
    if (!(bytes instanceof Uint8Array) || bytes.length > this.blockSize) {
      const message = `A block of "${this.name}" is a Uint8Array of at most ${this.blockSize} bytes.`;
      throw new SyncpointError("DCDAMER_BUFER", message);
    }

    const block = new Uint8Array(this.blockSize);
    block.set(bytes);
    return block;
  }
}

/**
 * Declares a file of numbered blocks. List it in the system's `tables`.
 *
 * @example
 * const ledger = dam("ledger", { blockSize: 128, blocks: 1_000_000 });
 * await ledger.write(ctx, 0, new TextEncoder().encode("opening balance"));
 */
export function dam(name: string, options: DamOptions): Dam {
  return new Dam(name, options);
}
