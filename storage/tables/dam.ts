import { andThen } from "../../protocol/awaitable.ts";
import type { BinarySchema } from "../../protocol/codec/binary-schema.ts";
import { checkOptions, type Rules, rules } from "../../protocol/options.ts";
import { Blocks } from "./blocks.ts";
import type { Edit } from "./requests.ts";
import type { TableSettings } from "./status.ts";
import { type ReadOptions, Table, type TableContext, type WaitOptions } from "./table.ts";

const MAX_BLOCK_SIZE = 1 << 20;

export interface DamOptions {
  /** The length of every block, in bytes. */
  blockSize: number;
  /** How many blocks there are. They are numbered from 0. */
  blocks: number;
  /** With `false`, a write takes effect at once and no rollback undoes it. */
  recoverable?: boolean;
}

/** A file whose blocks are read and written as values. */
export interface LayoutDamOptions<Value = unknown> extends Omit<DamOptions, "blockSize"> {
  /** A record of `syncpoint/records`. A block that was never written reads as `undefined`. */
  layout: BinarySchema<Value>;
  /** The layout's length by default. */
  blockSize?: number;
}

const damRules: Rules<Partial<LayoutDamOptions>> = {
  layout: {
    expected: "a record of syncpoint/records",
    test: (layout) => layout !== null && "~binary" in Object(layout),
  },
  blockSize: rules.wholeNumber(1, MAX_BLOCK_SIZE),
  blocks: rules.required(rules.wholeNumber(1)),
  recoverable: rules.boolean,
};

/** A file of numbered blocks of one size. `dam` makes one. Only written blocks take up room. */
export class Dam<Given = Uint8Array, Read = Given> extends Table {
  /** @internal */
  override readonly signature: string;
  /** @internal */
  override readonly settings: TableSettings;
  readonly blockSize: number;
  readonly blocks: number;
  readonly #format: Blocks<Given, Read>;

  constructor(name: string, options: DamOptions | LayoutDamOptions) {
    super("dam", name);
    checkOptions(`The file "${name}"`, options, damRules);

    const {
      layout,
      blocks,
      recoverable = true,
    } = options as DamOptions & Partial<LayoutDamOptions>;
    const length = layout?.["~binary"].length;
    const blockSize = (options.blockSize ?? length) as number;
    const fits = rules.required(rules.wholeNumber(length ?? 1, MAX_BLOCK_SIZE));

    checkOptions(`The file "${name}"`, { blockSize }, { blockSize: fits });

    this.blockSize = blockSize;
    this.blocks = blocks;
    this.settings = { blockSize, blocks, recoverable };
    this.signature = JSON.stringify([this.space, this.settings]);
    this.#format = new Blocks(name, blockSize, blocks, layout);
  }

  /** Gives a whole block. One that was never written is all zeros. */
  read(ctx: TableContext, block: number, options?: ReadOptions): Promise<Read> {
    return this.operate(ctx, (records) => {
      const stored = this.get(ctx, records, this.space, this.#format.keyOf(block), options);
      return andThen(stored, (bytes) => this.#format.unpack(bytes));
    });
  }

  /** Gives `count` blocks, from `first` on. */
  readRange(
    ctx: TableContext,
    first: number,
    count: number,
    options?: ReadOptions,
  ): Promise<Read[]> {
    return this.operate(ctx, async (records) => {
      const blocks: Read[] = [];

      for (const key of this.#format.keysOf(first, count)) {
        blocks.push(this.#format.unpack(await this.get(ctx, records, this.space, key, options)));
      }

      return blocks;
    });
  }

  /** Replaces a block. Fewer bytes than the block size are followed by zeros. */
  write(ctx: TableContext, block: number, value: Given, options?: WaitOptions): Promise<void> {
    if (options !== undefined || !this.settings.recoverable) {
      return this.writeRange(ctx, block, [value], options);
    }

    return this.operate(ctx, (records) =>
      records.put(this.space, this.#format.keyOf(block), this.#format.pack(value)),
    );
  }

  /** Replaces the blocks from `first` on: all of them or none. */
  writeRange(
    ctx: TableContext,
    first: number,
    blocks: readonly Given[],
    options?: WaitOptions,
  ): Promise<void> {
    return this.operate(ctx, async () => {
      this.checkWait(options);
      await this.ask(ctx, "edit", this.#format.packAll(first, blocks), options);
    });
  }

  /** Like `write`, but fails with `DCDAMER_SEQER` unless the block was read for update. */
  rewrite(ctx: TableContext, block: number, value: Given): Promise<void> {
    return this.rewriteRange(ctx, block, [value]);
  }

  /** `rewrite` for the blocks from `first` on: all of them or none. */
  rewriteRange(ctx: TableContext, first: number, blocks: readonly Given[]): Promise<void> {
    return this.operate(ctx, async () => {
      const edits = this.#format.packAll(first, blocks);
      await this.ask(
        ctx,
        "edit",
        edits.map((edit): Edit => ({ ...edit, expect: "locked" })),
      );
    });
  }

  /** Gives up the locks of blocks that were read and not changed. Others may then change them. */
  cancelRead(ctx: TableContext, first: number, count = 1): Promise<void> {
    return this.operate(ctx, () => this.ask(ctx, "cancelRead", this.#format.keysOf(first, count)));
  }
}

/**
 * Declares a file of numbered blocks. List it in the system's `tables`.
 *
 * @example
 * const ledger = dam("ledger", { blockSize: 128, blocks: 1_000_000 });
 * await ledger.write(ctx, 0, new TextEncoder().encode("opening balance"));
 */
export function dam(name: string, options: DamOptions): Dam;
export function dam<Value>(
  name: string,
  options: LayoutDamOptions<Value>,
): Dam<Value, Value | undefined>;
export function dam(name: string, options: DamOptions | LayoutDamOptions): Dam<unknown> {
  return new Dam(name, options);
}
